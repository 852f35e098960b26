import { metaOf, type Action } from '../actions/action';
import { swapOf, type Replacer } from '../actions/swap';
import { tagOf } from '../actions/tag';
import type { Entry } from './log';

/** Puts in the real ids of all the swaps of one update. */
export interface Swaps {
  readonly inState: Replacer;
  readonly inAction: (action: Action) => Action;
  readonly inEntry: (entry: Entry) => Entry;
}

export function swapsOf(units: readonly Action[]): Swaps | undefined {
  const swaps = units.map(swapOf).filter((swap) => !!swap);
  const replace = swaps[0]?.createReplacer(new Map(swaps.map(({ tempId, id }) => [tempId, id])));
  if (!replace) return undefined;
  const keys = new Map(swaps.flatMap((swap) => [...swap.keys]));

  // An assign stays whole: it is how a reducer learns which id became which.
  const inAction = (action: Action): Action => (swapOf(action) ? action : replace(action));

  const inEntry = (entry: Entry): Entry => {
    const outside = replace(entry.outside);
    if (outside) return outside === entry.outside ? entry : { ...entry, outside };
    let action = inAction(entry.action);
    const key = entry.transaction && keys.get(entry.transaction.id);
    if (key !== undefined) {
      const meta = { ...metaOf(action), transaction: { ...tagOf(action), key } };
      action = { ...action, meta } as Action;
    }
    return action === entry.action ? entry : { ...entry, action };
  };

  return { inState: replace, inAction, inEntry };
}

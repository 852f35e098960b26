import { metaOf, type Action } from '../actions/action';
import { copy } from '../actions/plain';
import { swapOf, type Replacer } from '../actions/swap';
import { tagOf, type Keys, type TransactionId } from '../actions/tag';
import type { Entry } from './log';

/** Puts in the real ids of all the swaps of one update. */
export interface Swaps {
  readonly inState: Replacer;
  /** Given the id of a begin's transaction, it also puts in that one's new key. */
  readonly inAction: (action: Action, id?: TransactionId) => Action;
  readonly inEntry: (entry: Entry) => Entry;
}

export function swapsOf(units: readonly Action[]): Swaps | undefined {
  const swaps = units.map(swapOf).filter((swap) => !!swap);
  const [first] = swaps;
  if (!first) return undefined;
  const replace = first.createReplacer(new Map(swaps.map(({ tempId, id }) => [tempId, id])));
  const keys = new Map<unknown, Keys>(swaps.flatMap((swap) => [...swap.keys]));

  function inAction(action: Action, id?: TransactionId): Action {
    // An assign stays whole: it is how a reducer learns which id became which.
    const swapped = swapOf(action) ? action : replace(action);
    const [tag, key] = [tagOf(swapped), keys.get(id)];
    if (key === undefined || tag?.phase !== 'begin') return swapped;
    return copy(swapped, { meta: copy(metaOf(swapped), { transaction: { ...tag, key } }) });
  }

  function inEntry(entry: Entry): Entry {
    const action = inAction(entry.action, entry.transaction?.id);
    const outside = replace(entry.outside);
    return action === entry.action && outside === entry.outside
      ? entry
      : { ...entry, action, outside };
  }

  return { inState: replace, inAction, inEntry };
}

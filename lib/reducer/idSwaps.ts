import { metaOf, type Action } from '../actions/action';
import { copy } from '../actions/plain';
import { swapOf, type Replacer } from '../actions/swap';
import { tagOf, type Keys, type TransactionId } from '../actions/tag';
import type { Entry } from './log';

/** Replaces temporary ids with real ones, for all the swaps in one dispatch. */
export interface IdSwaps {
  readonly inState: Replacer;
  /** For a begin, pass the id of its transaction, so that the transaction's key is updated too. */
  readonly inAction: (action: Action, id?: TransactionId) => Action;
  readonly inEntry: (entry: Entry) => Entry;
}

export function idSwapsOf(units: readonly Action[]): IdSwaps | undefined {
  const swaps = units.map(swapOf).filter((swap) => !!swap);
  const [first] = swaps;
  if (!first) return undefined;
  const replace = first.createReplacer(new Map(swaps.map(({ tempId, id }) => [tempId, id])));
  const keys = new Map<unknown, Keys>(swaps.flatMap((swap) => [...swap.keys]));

  function inAction(action: Action, id?: TransactionId): Action {
    // An assign action keeps its temporary id, because it tells reducers which id became which.
    const swapped = swapOf(action) ? action : replace(action);
    const [tag, key] = [tagOf(swapped), keys.get(id)];
    if (key === undefined || tag?.phase !== 'begin') return swapped;
    return copy(swapped, { meta: copy(metaOf(swapped), { transaction: { ...tag, key } }) });
  }

  function inEntry(entry: Entry): Entry {
    const action = inAction(entry.action, entry.transaction?.id);
    return action === entry.action ? entry : { ...entry, action };
  }

  return { inState: replace, inAction, inEntry };
}

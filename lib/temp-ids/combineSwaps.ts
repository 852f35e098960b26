import { metaOf, type Action } from '../actions/action';
import { copy } from '../actions/plain';
import { swapOf, type CombinedSwaps, type Swap } from '../actions/swap';
import { tagOf, type Keys, type TransactionId } from '../actions/tag';
import { createReplacer } from './createReplacer';

/** Combines the swaps of one dispatch, so that the reducer searches each state and action only once. */
export function combineSwaps(swaps: readonly Swap[]): CombinedSwaps {
  const replace = createReplacer(new Map(swaps.map(({ tempId, id }) => [tempId, id])));
  const keys = new Map<unknown, Keys>(swaps.flatMap((swap) => [...swap.keys]));

  function inAction(action: Action, id?: TransactionId): Action {
    // A swap action keeps its temporary id, because it tells reducers which id became which.
    const swapped = swapOf(action) ? action : replace(action);
    const [tag, key] = [tagOf(swapped), keys.get(id)];
    if (key === undefined || tag?.phase !== 'begin') return swapped;
    return copy(swapped, { meta: copy(metaOf(swapped), { transaction: { ...tag, key } }) });
  }

  return { inState: replace, inAction };
}

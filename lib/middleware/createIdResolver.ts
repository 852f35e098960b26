import type { Action } from '../actions/action';
import { swapOf, type RealIds, type Swap } from '../actions/swap';

/** An app may call `createTempIds()` at every log-in, so a store keeps only the latest tables. */
const MAX_TABLES = 100;

/**
 * Makes the function that puts real ids into the actions of one store. An action can still name a
 * temporary id after its row got a real one, because it was delayed or comes from a stale view. The
 * function learns of real ids from the id swaps that pass through it.
 */
export function createIdResolver(): (action: Action) => Action {
  /** The table with the most recent swap is last. */
  const tables = new Set<RealIds>();
  let resolve: Swap['resolve'] | undefined;

  return (action) => {
    const swap = swapOf(action);
    if (!swap) return resolve ? resolve(action, tables) : action;
    resolve = swap.resolve;
    tables.delete(swap.table);
    const [oldest] = tables.add(swap.table);
    if (oldest && tables.size > MAX_TABLES) tables.delete(oldest);
    return action;
  };
}

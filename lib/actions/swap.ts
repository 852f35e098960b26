import { metaOf, type Action } from './action';
import { SWAP, type Key, type Keys, type TransactionId } from './tag';

/** The type of the action that tells the store to swap a temporary id for a real one. */
export const SWAP_ACTION_TYPE = '@@transaction/assign';

/** Returns the value with real ids in it. Any part that has no temporary id keeps its identity. */
export type Replacer = <T>(value: T) => T;

/** Looks up the real id for a temporary id. */
export interface RealIds {
  get(tempId: string): Key | undefined;
}

/** Replaces the temporary ids of all the swaps in one dispatch. Both functions are pure. */
export interface CombinedSwaps {
  readonly inState: Replacer;
  /** For a begin, pass the id of its transaction, so that the transaction's key is updated too. */
  readonly inAction: (action: Action, id?: TransactionId) => Action;
}

/**
 * The data on a swap action, which says that a row has its real id. A swap also carries the functions
 * that replace ids, so that an app without temporary ids doesn't bundle them.
 */
export interface Swap {
  readonly tempId: string;
  readonly id: Key;
  /** The new keys of the transactions whose key was made from the temporary id. */
  readonly keys: ReadonlyMap<TransactionId, Keys>;
  /** For the reducer, which passes all the swaps of one dispatch. */
  readonly combine: (swaps: readonly Swap[]) => CombinedSwaps;
  /** For the middleware: the real ids that this swap's `createTempIds()` knows, now and later. */
  readonly table: RealIds;
  /** For the middleware: puts the real ids from all of these tables into an action, in one pass. */
  readonly resolve: (action: Action, tables: Iterable<RealIds>) => Action;
}

export function swapOf(action: Action): Swap | undefined {
  return metaOf(action)?.[SWAP] as Swap | undefined;
}

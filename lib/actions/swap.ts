import { metaOf, type Action } from './action';
import { SWAP, type Key, type Keys, type TransactionId } from './tag';

export const ASSIGN = '@@transaction/assign';

/** Gives the value back with real ids in it. Whatever holds no temporary id keeps its identity. */
export type Replacer = <T>(value: T) => T;

/** Looks up the real id for a temporary id. */
export interface RealIds {
  get(tempId: string): Key | undefined;
}

/**
 * A row has its real id. The code that finds ids rides along, so that an app without temporary ids
 * doesn't bundle it.
 */
export interface Swap {
  readonly tempId: string;
  readonly id: Key;
  /** The new keys of the transactions whose key was made from the temporary id. */
  readonly keys: ReadonlyMap<TransactionId, Keys>;
  /** For the reducer, and pure. One replacer walks no object twice, and gives one result for it. */
  readonly createReplacer: (realIds: ReadonlyMap<string, Key>) => Replacer;
  /** For the middleware: the real ids that this swap's `createTempIds()` knows, now and later. */
  readonly table: RealIds;
  /** For the middleware: puts the real ids from all of these tables into an action, in one pass. */
  readonly resolve: (action: Action, tables: Iterable<RealIds>) => Action;
}

export function swapOf(action: Action): Swap | undefined {
  return metaOf(action)?.[SWAP] as Swap | undefined;
}

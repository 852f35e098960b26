import { metaOf, type Action } from './action';
import { SWAP, type Key, type Keys, type TransactionId } from './tag';

export const ASSIGN = '@@transaction/assign';

/** Gives the value back with real ids in it. Whatever holds no temporary id keeps its identity. */
export type Replacer = <T>(value: T) => T;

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
  /** For the middleware: puts in every real id that the store has been told of so far. */
  readonly resolve: (action: Action) => Action;
}

export function swapOf(action: Action): Swap | undefined {
  return metaOf(action)?.[SWAP] as Swap | undefined;
}

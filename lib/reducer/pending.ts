import type { TransactionId } from '../actions/tag';

/** Compared by identity, because an id may be used again once its transaction has ended. */
export interface Transaction {
  readonly id: TransactionId;
  readonly hash: number;
}

/**
 * The pending transactions, as an immutable hash table of 256 buckets. A change copies the table and
 * one bucket, so it costs about the same with 10,000 pending as with one.
 */
export type Pending = readonly (readonly Transaction[] | undefined)[];

export function transactionFor(id: TransactionId): Transaction {
  let hash = 0;
  for (const character of `${id}`) hash = (hash * 37 + character.charCodeAt(0)) & 255;
  return { id, hash };
}

export function find(pending: Pending, id: TransactionId): Transaction | undefined {
  return pending[transactionFor(id).hash]?.find((transaction) => transaction.id === id);
}

export function isGuess(
  pending: Pending,
  { transaction }: { transaction?: Transaction | undefined },
): boolean {
  return !!transaction && !!pending[transaction.hash]?.includes(transaction);
}

/** Removes a transaction that is pending, and adds one that is not. */
export function toggle(pending: Pending, transaction: Transaction): Pending {
  const table = pending.slice();
  const bucket = (table[transaction.hash] = table[transaction.hash]?.slice() ?? []);
  const index = bucket.indexOf(transaction);
  if (index < 0) bucket.push(transaction);
  else bucket.splice(index, 1);
  return table;
}

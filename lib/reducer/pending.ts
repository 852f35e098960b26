import type { TransactionId } from '../actions/tag';

/** Compared by identity, because an id may be used again once its transaction has ended. */
export interface Transaction {
  readonly id: TransactionId;
  readonly hash: number;
}

/**
 * The pending transactions, as an immutable hash table of 32 rows of 32 buckets. A change copies one
 * row and one bucket, so it costs about the same with 10,000 pending as with one.
 */
export interface Pending {
  readonly rows: readonly (readonly (readonly Transaction[] | undefined)[] | undefined)[];
  readonly size: number;
}

export const NONE_PENDING: Pending = { rows: [], size: 0 };

export function transactionFor(id: TransactionId): Transaction {
  const text = String(id);
  let hash = 0;
  for (let index = 0; index < text.length; index++) {
    hash = (hash * 37 + text.charCodeAt(index)) & 1023;
  }
  return { id, hash };
}

function bucketOf({ rows }: Pending, { hash }: Transaction): readonly Transaction[] {
  return rows[hash >> 5]?.[hash & 31] ?? [];
}

export function find(pending: Pending, id: TransactionId): Transaction | undefined {
  return bucketOf(pending, transactionFor(id)).find((transaction) => transaction.id === id);
}

export function has(pending: Pending, transaction: Transaction | undefined): boolean {
  return !!transaction && bucketOf(pending, transaction).includes(transaction);
}

/** Removes a transaction that is pending, and adds one that is not. */
export function toggle(pending: Pending, transaction: Transaction): Pending {
  const { hash } = transaction;
  const bucket = bucketOf(pending, transaction);
  const next = bucket.filter((other) => other !== transaction);
  if (next.length === bucket.length) next.push(transaction);
  const rows = pending.rows.slice();
  (rows[hash >> 5] = rows[hash >> 5]?.slice() ?? [])[hash & 31] = next;
  return { rows, size: pending.size + next.length - bucket.length };
}

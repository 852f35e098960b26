import type { TransactionId } from '../actions/tag';
import { entriesOf, type Entry, type Log, type Transaction } from './log';

/**
 * The pending transactions, as an immutable hash table. A change copies the table and one bucket, so
 * it costs about the same with 10,000 pending as with one.
 */
export type Pending = readonly (readonly Transaction[] | undefined)[];

export type Guess = Entry & { readonly transaction: Transaction };

const BUCKETS = 128;

function bucketOf(id: TransactionId): number {
  const text = `${id}`;
  let hash = 0;
  for (let at = 0; at < text.length; at++) hash = (hash * 37 + text.charCodeAt(at)) % BUCKETS;
  return hash;
}

export function createTransaction(id: TransactionId, position: number): Transaction {
  return { id, position, bucket: bucketOf(id) };
}

export function findPending(pending: Pending, id: TransactionId): Transaction | undefined {
  return pending[bucketOf(id)]?.find((transaction) => transaction.id === id);
}

export function addPending(pending: Pending, transaction: Transaction): Pending {
  const table = pending.slice();
  table[transaction.bucket] = [...(table[transaction.bucket] ?? []), transaction];
  return table;
}

export function removePending(pending: Pending, transaction: Transaction): Pending {
  const table = pending.slice();
  table[transaction.bucket] = table[transaction.bucket]?.filter((other) => other !== transaction);
  return table;
}

export function isGuess(pending: Pending, { transaction }: Entry): boolean {
  return !!transaction && !!pending[transaction.bucket]?.includes(transaction);
}

/** The guesses of the pending transactions, oldest first. */
export function guessesOf({ begins, pending }: { begins: Log; pending: Pending }): Guess[] {
  return entriesOf(begins).filter((entry): entry is Guess => isGuess(pending, entry));
}

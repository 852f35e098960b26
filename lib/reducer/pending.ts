import type { TransactionId } from '../actions/tag';
import { entriesOf, type Entry, type Log, type Transaction } from './log';

type Bucket = readonly Transaction[];
type Shelf = readonly (Bucket | undefined)[];

/**
 * The pending transactions, as an immutable hash table of 32 shelves of 32 buckets. A change copies
 * one of each, so it costs about the same with 10,000 pending as with one.
 */
export type Pending = readonly (Shelf | undefined)[];

export type Guess = Entry & { readonly transaction: Transaction };

const WIDTH = 32;

function hashOf(id: TransactionId): number {
  const text = `${id}`;
  let hash = 0;
  for (let at = 0; at < text.length; at++) hash = (hash * 37 + text.charCodeAt(at)) | 0;
  return (hash >>> 0) % (WIDTH * WIDTH);
}

function bucketAt(pending: Pending, hash: number): Bucket | undefined {
  return pending[hash % WIDTH]?.[Math.floor(hash / WIDTH)];
}

function withBucket(pending: Pending, hash: number, bucket: Bucket | undefined): Pending {
  const shelves = pending.slice();
  const shelf = shelves[hash % WIDTH]?.slice() ?? [];
  shelf[Math.floor(hash / WIDTH)] = bucket;
  shelves[hash % WIDTH] = shelf;
  return shelves;
}

export function createTransaction(id: TransactionId, position: number): Transaction {
  return { id, position, hash: hashOf(id) };
}

export function findPending(pending: Pending, id: TransactionId): Transaction | undefined {
  return bucketAt(pending, hashOf(id))?.find((transaction) => transaction.id === id);
}

export function addPending(pending: Pending, transaction: Transaction): Pending {
  const { hash } = transaction;
  return withBucket(pending, hash, [...(bucketAt(pending, hash) ?? []), transaction]);
}

export function removePending(pending: Pending, transaction: Transaction): Pending {
  const { hash } = transaction;
  const others = bucketAt(pending, hash)?.filter((other) => other !== transaction);
  return withBucket(pending, hash, others);
}

export function isGuess(pending: Pending, { transaction }: Entry): boolean {
  return !!transaction && !!bucketAt(pending, transaction.hash)?.includes(transaction);
}

/** The guesses of the pending transactions, oldest first. */
export function guessesOf({ begins, pending }: { begins: Log; pending: Pending }): Guess[] {
  return entriesOf(begins).filter((entry): entry is Guess => isGuess(pending, entry));
}

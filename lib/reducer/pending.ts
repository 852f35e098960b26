import type { TransactionId } from '../actions/tag';
import { entriesOf, type Entry, type Log, type LoggedTransaction } from './log';

type Bucket = readonly LoggedTransaction[];
type BucketGroup = readonly (Bucket | undefined)[];

/**
 * The pending transactions, as an immutable hash table with 32 groups of 32 buckets. A change copies
 * one group and one bucket, so it costs about the same with 10,000 pending transactions as with one.
 */
export type Pending = readonly (BucketGroup | undefined)[];

/** The part of the ledger that all slices share: the pending transactions and the position counter. */
export interface Bookkeeping {
  /** The position that the next entry will get. */
  readonly nextPosition: number;
  readonly pending: Pending;
  /** The guesses, oldest first. Between them may be begins that are no longer pending. */
  readonly begins: Log;
}

/** The begin of a pending transaction. */
export type Guess = Entry & { readonly transaction: LoggedTransaction };

const WIDTH = 32;

function hashOf(id: TransactionId): number {
  const text = `${id}`;
  let hash = 0;
  for (let index = 0; index < text.length; index++) hash = (hash * 37 + text.charCodeAt(index)) | 0;
  return (hash >>> 0) % (WIDTH * WIDTH);
}

function bucketAt(pending: Pending, hash: number): Bucket | undefined {
  return pending[hash % WIDTH]?.[Math.floor(hash / WIDTH)];
}

function withBucket(pending: Pending, hash: number, bucket: Bucket | undefined): Pending {
  const groups = pending.slice();
  const group = groups[hash % WIDTH]?.slice() ?? [];
  group[Math.floor(hash / WIDTH)] = bucket;
  groups[hash % WIDTH] = group;
  return groups;
}

export function createTransaction(id: TransactionId, position: number): LoggedTransaction {
  return { id, position, hash: hashOf(id) };
}

export function findPending(pending: Pending, id: TransactionId): LoggedTransaction | undefined {
  return bucketAt(pending, hashOf(id))?.find((transaction) => transaction.id === id);
}

export function addPending(pending: Pending, transaction: LoggedTransaction): Pending {
  const { hash } = transaction;
  return withBucket(pending, hash, [...(bucketAt(pending, hash) ?? []), transaction]);
}

export function removePending(pending: Pending, transaction: LoggedTransaction): Pending {
  const { hash } = transaction;
  const others = bucketAt(pending, hash)?.filter((other) => other !== transaction);
  return withBucket(pending, hash, others);
}

export function isGuess(pending: Pending, { transaction }: Entry): boolean {
  return !!transaction && !!bucketAt(pending, transaction.hash)?.includes(transaction);
}

/** Lists the guesses of the pending transactions, oldest first. */
export function guessesOf({ begins, pending }: Pick<Bookkeeping, 'begins' | 'pending'>): Guess[] {
  return entriesOf(begins).filter((entry): entry is Guess => isGuess(pending, entry));
}

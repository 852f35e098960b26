import type { Action } from '../actions/action';
import type { TransactionId } from '../actions/tag';

/**
 * A transaction as the ledger knows it, which is without its request. Transactions are compared by
 * identity, because an id may be used again after a commit or revert.
 */
export interface LoggedTransaction {
  readonly id: TransactionId;
  /** The position of the transaction's first guess. */
  readonly position: number;
  /** The hash of the id, for the table of pending transactions. */
  readonly hash: number;
}

/** One logged action. */
export interface Entry {
  /** Positions rise along a log. An entry keeps its position when other entries are removed. */
  readonly position: number;
  readonly action: Action;
  /** Set for a begin. The entry is a guess for as long as this transaction is pending. */
  readonly transaction?: LoggedTransaction | undefined;
}

type List = { readonly entry: Entry; readonly rest: List } | undefined;

/** An immutable queue made of two linked lists, so that adding or dropping an entry copies nothing. */
export interface Log {
  /** The older entries, oldest first. After `dropUntil`, this list is empty only if the log is. */
  readonly front: List;
  /** The newer entries, newest first. */
  readonly back: List;
}

export const EMPTY_LOG: Log = { front: undefined, back: undefined };

export function byPosition(one: { position: number }, other: { position: number }): number {
  return one.position - other.position;
}

export function append({ front, back }: Log, entry: Entry): Log {
  return { front, back: { entry, rest: back } };
}

export function logOf(entries: readonly Entry[]): Log {
  const front = entries.reduceRight<List>((rest, entry) => ({ entry, rest }), undefined);
  return { front, back: undefined };
}

export function entriesOf({ front, back }: Log): Entry[] {
  const older: Entry[] = [];
  const newer: Entry[] = [];
  for (; front; front = front.rest) older.push(front.entry);
  for (; back; back = back.rest) newer.push(back.entry);
  return older.concat(newer.reverse());
}

/**
 * Returns the entries that follow `last`, or `undefined` if `last` is not in the log. For a recently
 * added `last`, the rest of the log is not visited.
 */
export function entriesAfter(log: Log, last: Entry): Entry[] | undefined {
  const newer: Entry[] = [];
  for (let { back } = log; back; back = back.rest) {
    if (back.entry === last) return newer.reverse();
    newer.push(back.entry);
  }
  const entries = entriesOf(log);
  const index = entries.indexOf(last);
  return index < 0 ? undefined : entries.slice(index + 1);
}

/** Drops entries from the front of a log until one passes the test. */
export function dropUntil(
  { front, back }: Log,
  test: (entry: Entry) => boolean,
): { log: Log; dropped: Entry[] } {
  const dropped: Entry[] = [];
  for (; ; front = front.rest) {
    // When the front list runs out, the back list is reversed to become the new front.
    if (!front) for (; back; back = back.rest) front = { entry: back.entry, rest: front };
    if (!front || test(front.entry)) return { log: { front, back }, dropped };
    dropped.push(front.entry);
  }
}

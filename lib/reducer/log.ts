import type { Action } from '../actions/action';
import type { Plain } from '../actions/plain';
import type { TransactionId } from '../actions/tag';

/**
 * All that the ledger keeps of a transaction: it knows nothing of requests or their states. Compared by
 * identity, because an id may be used again once its transaction has ended.
 */
export interface Transaction {
  readonly id: TransactionId;
  /** That of its first guess. */
  readonly position: number;
  /** Where it is filed while it is pending. */
  readonly hash: number;
}

/** One step of history. */
export interface Entry {
  /** Rises along a log, and stays valid when other entries go. */
  readonly position: number;
  readonly action: Action;
  /** Set on a begin. It is a guess for as long as this transaction is pending. */
  readonly transaction?: Transaction | undefined;
  /** In place of the action: the root's keys that a reducer around ours has changed. */
  readonly outside?: Plain | undefined;
}

type List = { readonly entry: Entry; readonly rest: List } | undefined;

/** A queue of two immutable lists, so that neither adding nor dropping an entry copies the rest. */
export interface Log {
  /** Oldest first. After `dropUntil` it is empty only if the whole log is. */
  readonly front: List;
  /** Newest first. */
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

/** The entries that follow `last`, or `undefined` if the log doesn't hold it. Quick if it is recent. */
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

/** Takes off the entries before the first that passes the test. */
export function dropUntil(
  { front, back }: Log,
  test: (entry: Entry) => boolean,
): { log: Log; dropped: Entry[] } {
  const dropped: Entry[] = [];
  for (; ; front = front.rest) {
    if (!front) for (; back; back = back.rest) front = { entry: back.entry, rest: front };
    if (!front || test(front.entry)) return { log: { front, back }, dropped };
    dropped.push(front.entry);
  }
}

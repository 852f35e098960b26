import type { Action } from '../actions/action';
import type { Plain } from '../actions/plain';
import type { Transaction } from './pending';

/** One step of history. */
export interface Entry {
  /** Rises along the log, and stays valid when other entries go. */
  readonly position: number;
  readonly action: Action;
  /** Set on a begin. It is a guess for as long as this transaction is pending. */
  readonly transaction?: Transaction | undefined;
  /** If it throws on arrival it is skipped, where any other action's throw reaches the caller. */
  readonly lenient?: boolean;
  /** In place of the action: the root's keys that a reducer around ours has changed. */
  readonly outside?: Plain;
}

type List = { readonly entry: Entry; readonly rest: List } | undefined;

/** A queue of two immutable lists, so that neither adding nor dropping an entry copies the rest. */
export interface Log {
  /** Oldest first. Between dispatches it starts with the oldest guess, if there is one. */
  front: List;
  /** Newest first. */
  back: List;
}

export function append(log: Log, entry: Entry): void {
  log.back = { entry, rest: log.back };
}

export function entriesOf({ front, back }: Log): Entry[] {
  const older: Entry[] = [];
  const newer: Entry[] = [];
  for (; front; front = front.rest) older.push(front.entry);
  for (; back; back = back.rest) newer.push(back.entry);
  return older.concat(newer.reverse());
}

/** Takes off, and returns, the entries before the first that passes the test. */
export function dropUntil(log: Log, test: (entry: Entry) => boolean): Entry[] {
  const dropped: Entry[] = [];
  for (; ; log.front = log.front.rest) {
    if (!log.front) {
      for (; log.back; log.back = log.back.rest) {
        log.front = { entry: log.back.entry, rest: log.front };
      }
    }
    if (!log.front || test(log.front.entry)) return dropped;
    dropped.push(log.front.entry);
  }
}

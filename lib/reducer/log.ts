import type { Action } from '../actions/action';
import type { Plain } from '../actions/plain';
import type { Transaction } from './pending';

/** One step of history. */
export interface Entry {
  /** Rises along the log, and stays valid when other entries go. */
  readonly position: number;
  readonly action: Action;
  /** Set on a begin. It is a guess for as long as this transaction is pending. */
  readonly transaction: Transaction | undefined;
  /** In place of the action: the root's keys that a reducer around ours has changed. */
  readonly outside?: Plain;
}

export type List = { readonly entry: Entry; readonly rest: List } | undefined;

/** An immutable queue of two lists, so that neither adding nor dropping an entry copies the rest. */
export interface Log {
  /** Oldest first. */
  readonly front: List;
  /** Newest first. */
  readonly back: List;
  readonly size: number;
}

export function append({ front, back, size }: Log, entry: Entry): Log {
  return { front, back: { entry, rest: back }, size: size + 1 };
}

export function logOf(entries: readonly Entry[]): Log {
  const front = entries.reduceRight<List>((rest, entry) => ({ entry, rest }), undefined);
  return { front, back: undefined, size: entries.length };
}

export function entriesOf({ front, back, size }: Log): Entry[] {
  const entries = new Array<Entry>(size);
  for (let index = 0; front; front = front.rest) entries[index++] = front.entry;
  for (let index = size; back; back = back.rest) entries[--index] = back.entry;
  return entries;
}

/** Splits off the entries before the first that passes the test. There must be one. */
export function dropUntil(log: Log, test: (entry: Entry) => boolean): [Entry[], Log] {
  let { front, back } = log;
  const dropped: Entry[] = [];
  for (; ; front = front!.rest) {
    if (!front) for (; back; back = back.rest) front = { entry: back.entry, rest: front };
    if (test(front!.entry)) return [dropped, { front, back, size: log.size - dropped.length }];
    dropped.push(front!.entry);
  }
}

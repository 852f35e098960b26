import type { Observable } from 'rxjs';
import { after } from '../../request/time';

export type Awaitable<T> = T | PromiseLike<T>;

/** A value to put under a key. `undefined` deletes the key. */
export type StorageChange = readonly [key: string, value: unknown];

/** Changes that are applied in order. If one fails, the rest of its group is not applied. */
export type ChangeGroup = readonly StorageChange[];

/** The error of each group that failed. */
export type Failures = ReadonlyMap<ChangeGroup, unknown>;

/** Reads these keys, or all keys. A value that can't be parsed is given as it was found. */
export type Read = (keys?: readonly string[]) => Promise<Map<string, unknown>>;

/** Reads what it needs, and returns the changes to write. */
export type Update = (read: Read) => Promise<ChangeGroup[]>;

/** The keys and values of one outbox. Every call has a time limit. */
export interface StorageAdapter {
  /** False if reading this value back would give something else. */
  canHold(value: unknown): boolean;
  read: Read;
  /** Starts writing before it returns, so that it works in a page that is closing. */
  write(groups: readonly ChangeGroup[]): Awaitable<Failures>;
  /** Reads and writes in one transaction. A storage without transactions has no such method. */
  transact?(update: Update): Promise<Failures>;
  /** Abandons a transaction that is still reading, so that it blocks nobody while the page is frozen. */
  interrupt?(): void;
  /** Emits the keys that other tabs change, for a storage where their changes arrive with a delay. */
  readonly changedElsewhere$?: Observable<string>;
  close?(): void;
}

/** Where an outbox keeps its data. Many outboxes may share one. */
export interface OutboxStorage {
  /** @internal */
  open(name: string): StorageAdapter;
  /** @internal Other tabs can't see this storage, so they have nothing to share. */
  readonly isPrivate?: true;
}

export const NO_FAILURES: Failures = /* @__PURE__ */ new Map();

const STORAGE_TIMEOUT_MS = 10_000;

export function withTimeLimit<T>(call: PromiseLike<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = after(STORAGE_TIMEOUT_MS).subscribe(() => {
      const error = new Error('optimistic-epics: storage has not responded for 10 seconds.');
      reject(Object.assign(error, { name: 'TimeoutError' }));
    });
    const stopTimer = (): void => timer.unsubscribe();
    call.then(stopTimer, stopTimer);
    call.then(resolve, reject);
  });
}

export function isTimeout(error: unknown): boolean {
  return (error as Error | undefined)?.name === 'TimeoutError';
}

export function isPromise<T>(value: Awaitable<T>): value is PromiseLike<T> {
  return typeof (value as Partial<PromiseLike<T>> | null | undefined)?.then === 'function';
}

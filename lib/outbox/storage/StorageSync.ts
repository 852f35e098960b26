import { asyncScheduler, type Subscription } from 'rxjs';
import { after } from '../../request/time';
import { Batch, type SyncRequest } from './Batch';
import type { SharedStorage } from './SharedStorage';
import { CACHE_MAX_AGE_MS, StorageCache } from './StorageCache';
import type { KeyGroup } from './UnsavedKeys';
import { NO_FAILURES, isPromise, isTimeout } from './adapter';
import type { Awaitable, StorageChange, Failures, StorageAdapter } from './adapter';

export interface SyncListener {
  /** These keys have been read into the cache. `previousReadAt` is undefined at the first read. */
  changed(keys: readonly string[], previousReadAt: number | undefined): void;
  /** Storing these keys has failed, or reading has if there are none. */
  failed(error: unknown, keys: readonly string[]): void;
}

const RETRY_DELAYS_MS = [1000, 5000, 30_000];

/**
 * Keeps a `StorageCache` and the storage in step, with one call to storage at a time. A call carries all
 * the changes made since the last one. If other tabs share the storage, it first reads their changes.
 */
export class StorageSync {
  readonly cache = new StorageCache();
  /** The error of the last call, if that call failed. */
  lastFailure: { readonly error: unknown } | undefined;
  readonly #adapter: StorageAdapter;
  readonly #shared: SharedStorage | undefined;
  readonly #listener: SyncListener;
  #requests: SyncRequest[] = [];
  #loading: Promise<void> | undefined;
  #readAt: number | undefined;
  #callsRunning = 0;
  #retries = 0;
  #retryTimer: Subscription | undefined;
  #state: 'active' | 'suspended' | 'closed' = 'active';

  constructor(adapter: StorageAdapter, shared: SharedStorage | undefined, listener: SyncListener) {
    this.#adapter = adapter;
    this.#shared = shared;
    this.#listener = listener;
  }

  /** Reads everything, unless that has been done. If it fails, it resolves and tries again later. */
  load(): Promise<void> {
    return this.cache.isLoaded ? Promise.resolve() : (this.#loading ??= this.#load());
  }

  canHold(value: unknown): boolean {
    return this.#adapter.canHold(value);
  }

  /** Changes the cache at once, and storage as soon as possible. The changes are stored together. */
  set(changes: readonly StorageChange[]): void {
    if (!changes.length) return;
    this.cache.set(changes);
    this.#flush();
  }

  /** Stores the changes made so far, and reads those of other tabs. */
  request(request: SyncRequest = {}): void {
    if (this.#isUnavailable) {
      request.prepare?.();
      return request.done?.();
    }
    this.#requests.push(request);
    this.#flush();
  }

  /** Like `request`, but it waits for storage even after a timeout. */
  flushed(): Promise<void> {
    if (this.#state === 'closed') return Promise.resolve();
    return new Promise((done) => {
      this.#requests.push({ done });
      this.#flush();
    });
  }

  /** A page that is closing or freezing can't wait for anything, so it writes without reading. */
  setSuspended(isSuspended: boolean): void {
    this.#state = isSuspended ? 'suspended' : 'active';
    if (isSuspended) this.#adapter.interrupt?.();
    else this.cache.unsaved.retryAll();
    this.request();
  }

  close(): void {
    this.#state = 'closed';
    this.#retryTimer?.unsubscribe();
    this.#adapter.close?.();
    this.#proceed();
  }

  async #load(): Promise<void> {
    const batch = new Batch(this.cache);
    // The time is taken first, because the tab may be frozen for hours before it gets the values.
    batch.readAt = asyncScheduler.now();
    const values = await this.#adapter.read().catch((error: unknown) => this.#fail(error));
    this.#loading = undefined;
    if (!values) return this.#proceed();
    this.#shared?.log.start(values);
    batch.changedKeys = this.cache.merge({ values, isComplete: true });
    this.#finish(batch, NO_FAILURES);
  }

  #flush(): void {
    const isSuspended = this.#state === 'suspended';
    if (this.#state === 'closed' || (this.#callsRunning && !isSuspended)) return;
    const mayPrepare = !(this.#shared && isSuspended);
    const cacheAge = asyncScheduler.now() - (this.#readAt ?? Infinity);
    if (!mayPrepare && cacheAge > CACHE_MAX_AGE_MS) this.cache.postponeAllButNewWrites();
    const hasRequest = this.#requests.some((request) => this.#isReady(request, mayPrepare));
    if (!hasRequest && !this.cache.unsaved.hasDue) return;

    const batch = new Batch(this.cache);
    const finish = (failures: Failures): void => {
      this.#callsRunning -= 1;
      this.#finish(batch, failures);
    };
    this.#callsRunning += 1;
    const result = this.#call(batch, mayPrepare);
    if (!isPromise(result)) return finish(result);
    result.then(finish, (error: unknown) => {
      // The read may have failed before the batch was filled.
      const groups = batch.fill(this.#takeRequests(mayPrepare));
      finish(new Map((groups.length ? groups : [[]]).map((group) => [group, error])));
    });
  }

  #call(batch: Batch, mayPrepare: boolean): Awaitable<Failures> {
    const shared = this.#shared;
    if (!shared || !this.cache.isLoaded || !mayPrepare) {
      const groups = batch.fill(this.#takeRequests(mayPrepare));
      return groups.length ? (shared ?? this.#adapter).write(groups) : NO_FAILURES;
    }
    return shared.readAndWrite((result) => {
      if (batch.isOver) {
        // The call has timed out, so this late result is dropped and must be read again.
        shared.log.markForReread();
        return [];
      }
      batch.changedKeys = batch.changedKeys.concat(this.cache.merge(result));
      batch.readAt = asyncScheduler.now();
      return batch.fill(this.#takeRequests(!batch.changedKeys.length && this.#state === 'active'));
    });
  }

  #isReady({ prepare }: SyncRequest, mayPrepare: boolean): boolean {
    return !this.#loading && (mayPrepare || !prepare);
  }

  #takeRequests(mayPrepare: boolean): SyncRequest[] {
    const all = this.#requests;
    this.#requests = all.filter((request) => !this.#isReady(request, mayPrepare));
    return all.filter((request) => this.#isReady(request, mayPrepare));
  }

  #finish(batch: Batch, failures: Failures): void {
    batch.end(failures);
    if (this.#state === 'closed') return batch.finishRequests();
    if (batch.groups.size || batch.readAt !== undefined) this.lastFailure = undefined;
    for (const [changes, error] of failures) this.#fail(error, batch.groups.get(changes));
    if (!failures.size && !this.#retryTimer && this.cache.isLoaded) this.#retries = 0;
    const previousReadAt = this.#readAt;
    this.#readAt = batch.readAt ?? previousReadAt;
    const isFirstRead = previousReadAt === undefined && batch.readAt !== undefined;
    if (isFirstRead || batch.changedKeys.length) {
      this.#listener.changed(batch.changedKeys, previousReadAt);
    }
    batch.finishRequests();
    this.#proceed();
  }

  /** Starts the next call. The requests that are waiting must not wait for a second timeout. */
  #proceed(): void {
    if (this.#isUnavailable) for (const request of this.#requests.splice(0)) this.request(request);
    this.#flush();
  }

  /** Nothing waits for storage once it is closed, or between a timeout and a retry that succeeds. */
  get #isUnavailable(): boolean {
    return this.#state === 'closed' || isTimeout(this.lastFailure?.error);
  }

  #fail(error: unknown, group?: KeyGroup): void {
    if (this.#state === 'closed') return;
    const isReported = group ? group.hasFailed : !!this.lastFailure || this.#retries > 0;
    this.lastFailure = { error };
    if (!isReported) this.#listener.failed(error, [...(group?.keys ?? [])]);
    const delay = RETRY_DELAYS_MS[Math.min(this.#retries, RETRY_DELAYS_MS.length - 1)] ?? 0;
    this.#retryTimer ??= after(delay).subscribe(() => {
      this.#retryTimer = undefined;
      this.#retries += 1;
      void this.load();
      this.cache.unsaved.retryAll();
      void this.flushed();
    });
  }
}

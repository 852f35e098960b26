import type { StorageCache } from './StorageCache';
import type { KeyGroup } from './UnsavedKeys';
import type { ChangeGroup, Failures } from './adapter';

export interface SyncRequest {
  /** Runs inside a storage transaction, when this tab has applied every change of the other tabs. */
  prepare?(): void;
  /** Runs once storage has been tried, whether or not that succeeded. */
  done?(): void;
}

/** The requests and changes that one call to storage carries, and what that call has read. */
export class Batch {
  readonly groups = new Map<ChangeGroup, KeyGroup>();
  /** The keys that other tabs have changed. */
  changedKeys: string[] = [];
  /** Set if the call has read storage. */
  readAt: number | undefined;
  isOver = false;
  readonly #cache: StorageCache;
  readonly #requests: SyncRequest[] = [];

  constructor(cache: StorageCache) {
    this.#cache = cache;
  }

  /** Adds these requests and the changes that are due, and returns all the changes of the batch. */
  fill(requests: readonly SyncRequest[]): ChangeGroup[] {
    for (const request of requests) {
      this.#requests.push(request);
      request.prepare?.();
    }
    for (const group of this.#cache.unsaved.take()) {
      this.groups.set(this.#cache.changesOf(group), group);
    }
    return [...this.groups.keys()];
  }

  /** Tells the cache which changes have been stored, and which must be tried again. */
  end(failures: Failures): void {
    this.isOver = true;
    for (const [changes, group] of this.groups) {
      if (failures.has(changes)) this.#cache.unsaved.putBack(group);
      else this.#cache.markStored(changes);
    }
  }

  finishRequests(): void {
    for (const request of this.#requests) request.done?.();
  }
}

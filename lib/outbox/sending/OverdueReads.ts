import { Subject } from 'rxjs';
import type { StorageSync } from '../storage/StorageSync';
import { FORMAT, HOLD, withoutPrefix } from '../storage/keys';
import type { Tabs } from '../tabs/Tabs';

/**
 * Lets an overdue read stop the other tabs from sending new writes. A hold is a stored key that names a
 * lock. If the reading tab closes or stops running, another tab gets the lock and deletes the key.
 */
export class OverdueReads {
  readonly changed$ = new Subject<void>();
  readonly #storage: StorageSync;
  readonly #tabs: Tabs | undefined;
  readonly #own = new Set<string>();
  /** The holds of other tabs, each with the function that stops waiting for its lock. */
  readonly #others = new Map<string, () => void>();

  constructor(storage: StorageSync, tabs: Tabs | undefined) {
    this.#storage = storage;
    this.#tabs = tabs;
  }

  get isInOtherTab(): boolean {
    return this.#others.size > 0;
  }

  /** Stops the other tabs from sending new writes, until the returned function is called. */
  blockOtherTabs(): () => void {
    if (!this.#tabs) return () => {};
    const name = this.#tabs.newLock();
    const release = this.#tabs.use(name, () => {});
    this.#own.add(name);
    this.#storage.set([[HOLD + name, { format: FORMAT }]]);
    return () => {
      this.#own.delete(name);
      this.#storage.set([[HOLD + name, undefined]]);
      release();
    };
  }

  /** Takes note of the holds that other tabs have stored or deleted. */
  onStorageRead(keys: readonly string[]): void {
    const tabs = this.#tabs;
    for (const key of keys) {
      const name = withoutPrefix(HOLD, key);
      if (!tabs || name === undefined || this.#own.has(name)) continue;
      if (!this.#storage.cache.values.has(key)) {
        this.#forget(name);
      } else if (!this.#others.has(name)) {
        const expire = (): void => {
          this.#storage.set([[key, undefined]]);
          this.#forget(name);
        };
        this.#others.set(name, tabs.use(name, expire));
      }
    }
  }

  #forget(name: string): void {
    this.#others.get(name)?.();
    if (this.#others.delete(name)) this.changed$.next();
  }
}

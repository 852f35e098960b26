import { filter, firstValueFrom, merge } from 'rxjs';
import { parseBody } from '../../actions/error';
import { isPlain } from '../../actions/plain';
import { after } from '../../request/time';
import { FORMAT, withoutPrefix } from '../storage/keys';
import { storageEvents, withLocalStorage } from '../storage/localStorage';

/** How long a change may take to reach the other tabs. Nothing waits for it after that. */
const MAX_DELAY_MS = 1000;

/**
 * Lets a tab wait for the changes that other tabs have made to `localStorage`. Chromium gives each tab a
 * copy of it, so a tab can get the storage lock before it gets the changes of the lock's last holder.
 *
 * After its changes, a tab raises a count in `localStorage`, and briefly holds a Web Lock that is named
 * after the new count. All tabs see that name at once. Changes arrive in order, so a copy that has the
 * count also has the changes before it.
 */
export class LocalStorageBarrier {
  readonly #item: string;
  readonly #locks: LockManager;
  readonly #local: Storage;
  /** The highest count that this tab has stored or waited for. */
  #count = 0;

  /** Returns nothing where there is no `localStorage`. */
  static create(name: string, locks: LockManager): LocalStorageBarrier | undefined {
    const local = withLocalStorage((available) => available);
    return local && new LocalStorageBarrier(name, locks, local);
  }

  private constructor(name: string, locks: LockManager, local: Storage) {
    this.#item = `optimistic-epics-barrier:${JSON.stringify(name)}`;
    this.#locks = locks;
    this.#local = local;
  }

  /** Resolves when this tab's copy has the changes that other tabs have published. */
  async wait(): Promise<void> {
    const published = await this.#publishedCount();
    const hasArrived = (): boolean => this.#storedCount() >= published;
    if (published > this.#count && !hasArrived()) {
      await firstValueFrom(merge(storageEvents().pipe(filter(hasArrived)), after(MAX_DELAY_MS)));
    }
    this.#count = Math.max(this.#count, published, this.#storedCount());
  }

  /** Makes the other tabs wait for this tab's changes. Call it after `wait`, under the same storage lock. */
  publish(): Promise<void> {
    const count = ++this.#count;
    try {
      this.#local.setItem(this.#item, JSON.stringify({ format: FORMAT, count }));
    } catch {
      // The storage is full, so the other tabs would wait for a count that never arrives.
      return Promise.resolve();
    }
    return new Promise((resolve) => {
      const hold = (): Promise<unknown> => {
        resolve();
        return firstValueFrom(after(MAX_DELAY_MS));
      };
      this.#locks
        .request(`${this.#item}:${count}`, { mode: 'shared' }, hold)
        .catch(() => resolve());
    });
  }

  async #publishedCount(): Promise<number> {
    // A page that may not use locks has already reported that, when it requested the storage lock.
    const { held = [] } = await this.#locks.query().catch((): LockManagerSnapshot => ({}));
    const counts = held.map(({ name = '' }) => Number(withoutPrefix(`${this.#item}:`, name)) || 0);
    return counts.reduce((highest, count) => Math.max(highest, count), 0);
  }

  #storedCount(): number {
    const value = parseBody(this.#local.getItem(this.#item));
    return isPlain(value) && Number.isSafeInteger(value.count) ? Number(value.count) : 0;
  }
}

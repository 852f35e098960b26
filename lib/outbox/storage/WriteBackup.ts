import { filter, type Observable } from 'rxjs';
import { parseBody } from '../../actions/error';
import type { StorageSync } from './StorageSync';
import type { StorageChange } from './adapter';
import { WRITE, relatedKeys } from './keys';
import { storageEvents, withLocalStorage } from './localStorage';
import { survivesJson } from './serializable';

/**
 * A copy in `localStorage` of the writes that a closing page has not yet seen stored. A browser drops an
 * IndexedDB transaction that is still queued when its page closes, but `localStorage` is synchronous.
 */
export class WriteBackup {
  /** Emits when another tab has backed up a write. */
  readonly added$: Observable<unknown>;
  readonly #storage: StorageSync;
  readonly #prefix: string;
  readonly #ownKeys = new Set<string>();
  #foundAtStart: StorageChange[];

  constructor(name: string, storage: StorageSync) {
    this.#storage = storage;
    this.#prefix = `optimistic-epics-backup:${JSON.stringify(name)}:`;
    // This is read before storage is, because another tab may move the records there at any time.
    this.#foundAtStart = this.#read();
    this.added$ = storageEvents().pipe(
      filter(({ key, newValue }) => !!newValue && !!key?.startsWith(this.#prefix)),
    );
  }

  /** Backs up the records that storage may lack, and removes this page's backups of finished writes. */
  save(): void {
    const { cache } = this.#storage;
    for (const key of this.#ownKeys) if (!cache.values.has(key)) this.#remove(key);
    for (const [key, record] of cache.values) {
      if (!key.startsWith(WRITE) || !cache.isNew(key) || !survivesJson(record)) continue;
      this.#ownKeys.add(key);
      withLocalStorage((local) => local.setItem(this.#prefix + key, JSON.stringify(record)));
    }
  }

  /** Stores the backed-up writes that this tab doesn't know, and returns their keys. */
  recover(): string[] {
    const { cache } = this.#storage;
    if (!cache.isLoaded) return [];
    const found = new Map([...this.#foundAtStart.splice(0), ...this.#read()]);
    if (!found.size) return [];
    const missing = [...found].filter(
      ([key]) => !relatedKeys(key).some((related) => cache.mayBeStored(related)),
    );
    this.#storage.set(missing);
    this.#storage.request({
      done: () => {
        for (const key of found.keys()) if (!cache.isNew(key)) this.#remove(key);
      },
    });
    return missing.map(([key]) => key);
  }

  #read(): StorageChange[] {
    const readAll = (local: Storage): StorageChange[] =>
      Object.keys(local)
        .filter((item) => item.startsWith(this.#prefix + WRITE))
        .map((item) => [item.slice(this.#prefix.length), parseBody(local.getItem(item))]);
    return (withLocalStorage(readAll) ?? []).filter(([, record]) => record);
  }

  #remove(key: string): void {
    this.#ownKeys.delete(key);
    withLocalStorage((local) => local.removeItem(this.#prefix + key));
  }
}

import { openDB, unwrap, type IDBPDatabase, type IDBPObjectStore } from 'idb';
import { NO_FAILURES, isTimeout, withTimeLimit } from './adapter';
import type { ChangeGroup, OutboxStorage, StorageAdapter } from './adapter';
import { WRITE, withoutPrefix } from './keys';
import { survivesCloning } from './serializable';

const DATABASE = 'optimistic-epics';
const STORE = 'writes';

type Store = IDBPObjectStore<unknown, [typeof STORE], typeof STORE, 'readwrite'>;

function openAdapter(name: string): StorageAdapter {
  let database: IDBPDatabase | undefined;
  let connection: Promise<IDBPDatabase> | undefined;
  /** The transactions that have yet to write. */
  const reading = new Set<Store>();

  /** An old tab (see oldTabs.ts) takes every key `[name, …]` for a write, so the rest use `[[name], …]`. */
  function idbKeyOf(key: string): IDBValidKey {
    const writeKey = withoutPrefix(WRITE, key);
    return writeKey === undefined ? [[name], key] : [name, writeKey];
  }

  async function read(store: Store, keys?: readonly string[]): Promise<Map<string, unknown>> {
    const readKey = async (key: string): Promise<[string, unknown]> => [
      key,
      await store.get(idbKeyOf(key)),
    ];
    const readRange = async (owner: IDBValidKey, prefix: string): Promise<[string, unknown][]> => {
      // An array sorts after every string, so this range spans all the keys of one owner.
      const range = IDBKeyRange.bound([owner], [owner, []]);
      const [found, values] = await Promise.all([store.getAllKeys(range), store.getAll(range)]);
      return found.map((key, index) => [prefix + String((key as unknown[])[1]), values[index]]);
    };
    if (keys) return new Map(await Promise.all(keys.map(readKey)));
    return new Map((await Promise.all([readRange(name, WRITE), readRange([name], '')])).flat());
  }

  function write(store: Store, groups: readonly ChangeGroup[]): void {
    // The transaction reports any failure, so a promise for each request would be wasted.
    const plainStore = unwrap(store);
    for (const [key, value] of groups.flat()) {
      if (value === undefined) plainStore.delete(idbKeyOf(key));
      else plainStore.put(value, idbKeyOf(key));
    }
    // Otherwise it commits after the last request's event, which a closing page never gets.
    store.transaction.commit?.();
  }

  function disconnect(): void {
    void connection?.then((old) => old.close()).catch(() => {});
    database = connection = undefined;
  }

  function connect(): Promise<IDBPDatabase> {
    // No version is given, so that this page goes on storing after a later release upgrades the database.
    return (connection ??= openDB(DATABASE, undefined, {
      upgrade: (fresh) => fresh.createObjectStore(STORE),
      // Another tab wants to upgrade or delete the database, and must not be kept waiting.
      blocking: disconnect,
      terminated: disconnect,
    }));
  }

  async function attempt<T>(work: (store: Store) => Promise<T>): Promise<T> {
    const used = connect();
    try {
      // An open connection is used without waiting, because a closing page gets no further task.
      database ??= await withTimeLimit(used);
      const transaction = database.transaction(STORE, 'readwrite');
      return (await withTimeLimit(Promise.all([work(transaction.store), transaction.done])))[0];
    } catch (error) {
      if (connection === used) disconnect();
      throw error;
    }
  }

  /** Safari drops connections while a page lives, so a failure gets one more try on a new one. */
  function run<T>(work: (store: Store) => Promise<T>): Promise<T> {
    return attempt(work).catch((error: unknown) => {
      if (isTimeout(error)) throw error;
      return attempt(work);
    });
  }

  return {
    canHold: survivesCloning,
    read: (keys) =>
      run((store) => {
        const values = read(store, keys);
        store.transaction.commit?.();
        return values;
      }),
    write: (groups) => run(async (store) => write(store, groups)).then(() => NO_FAILURES),
    transact: (update) =>
      run(async (store) => {
        reading.add(store);
        const groups = await update((keys) => read(store, keys)).finally(() =>
          reading.delete(store),
        );
        write(store, groups);
        return NO_FAILURES;
      }),
    interrupt() {
      for (const store of reading) {
        try {
          // It has written nothing, and `run` starts it again if the page lives on.
          store.transaction.abort();
        } catch {
          // It has failed already.
        }
      }
      reading.clear();
    },
    close: disconnect,
  };
}

/**
 * Keeps data in the IndexedDB database `optimistic-epics`. It is the default, and it also holds
 * dates, maps, sets and files.
 *
 * @example
 * const outbox = createOutbox({ name: user.id, storage: indexedDbStorage() });
 */
export function indexedDbStorage(): OutboxStorage {
  return { open: openAdapter };
}

/** Reading `indexedDB` throws where a page may not store anything. */
export function hasIndexedDb(): boolean {
  try {
    return !!globalThis.indexedDB;
  } catch {
    return false;
  }
}

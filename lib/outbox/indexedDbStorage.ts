import { openDB, type IDBPDatabase, type IDBPObjectStore } from 'idb';
import type { OutboxStorage, Shelf } from './storage';
import { survivesCloning } from './survives';

const DATABASE = 'optimistic-epics';
const STORE = 'writes';

type Work<Mode extends IDBTransactionMode, T> = (
  store: IDBPObjectStore<unknown, [typeof STORE], typeof STORE, Mode>,
) => Promise<T>;

function openShelf(name: string): Shelf {
  let database: IDBPDatabase | undefined;
  let opening: Promise<IDBPDatabase> | undefined;

  function disconnect(): void {
    void opening?.then((old) => old.close()).catch(() => {});
    database = opening = undefined;
  }

  function connect(): Promise<IDBPDatabase> {
    // At any version, so that a page goes on storing after a later release has upgraded the database.
    opening ??= openDB(DATABASE, undefined, {
      upgrade: (fresh) => fresh.createObjectStore(STORE),
      // Another tab wants to upgrade or delete the database, and must not be kept waiting.
      blocking: disconnect,
      terminated: disconnect,
    });
    return opening;
  }

  async function once<Mode extends IDBTransactionMode, T>(
    mode: Mode,
    work: Work<Mode, T>,
  ): Promise<T> {
    // With no wait if it can be helped: a page that is being hidden gets no further turn.
    database ??= await connect();
    const transaction = database.transaction(STORE, mode);
    const result = Promise.all([work(transaction.store), transaction.done]);
    // Left to itself it commits after its last request's event, which such a page never gets.
    transaction.commit?.();
    return (await result)[0];
  }

  /** Safari drops connections while a page lives, so a failure gets one more try on a new one. */
  async function run<Mode extends IDBTransactionMode, T>(
    mode: Mode,
    work: Work<Mode, T>,
  ): Promise<T> {
    const used = connect();
    try {
      return await once(mode, work);
    } catch {
      if (opening === used) disconnect();
      return once(mode, work);
    }
  }

  return {
    canHold: survivesCloning,
    load: () =>
      run('readonly', async (store) => {
        // An array sorts after every string, so this spans one name's keys.
        const range = IDBKeyRange.bound([name], [name, []]);
        const [keys, values] = await Promise.all([store.getAllKeys(range), store.getAll(range)]);
        return new Map(keys.map((key, index) => [String((key as unknown[])[1]), values[index]]));
      }),
    put: (key, value) => run('readwrite', async (store) => store.put(value, [name, key])),
    delete: (key) => run('readwrite', async (store) => store.delete([name, key])),
    close: disconnect,
  };
}

/**
 * Keeps records in the IndexedDB database `optimistic-epics`. It is the default, and it also holds
 * dates, maps, sets and files.
 *
 * @example
 * const outbox = createOutbox({ name: user.id, storage: indexedDbStorage() });
 */
export function indexedDbStorage(): OutboxStorage {
  return { open: openShelf };
}

/** Merely asking throws where a page may not store anything. */
export function hasIndexedDb(): boolean {
  try {
    return !!globalThis.indexedDB;
  } catch {
    return false;
  }
}

// The least that IndexedDB must do for an outbox, with records of the same size and no library.
import type { UnknownAction } from 'redux';

const STORE = 'writes';

export async function openPlainDatabase(name: string, triggerOf: (n: number) => UnknownAction) {
  const opening = indexedDB.open('plain');
  opening.onupgradeneeded = () => opening.result.createObjectStore(STORE);
  await new Promise((resolve, reject) =>
    Object.assign(opening, { onsuccess: resolve, onerror: reject }),
  );
  const id = crypto.randomUUID();
  let deleted = 0;
  let sent = 0;

  function recordOf(n: number): object {
    const time = Date.now();
    return {
      format: 1,
      id,
      operator: 'save',
      version: 0,
      time,
      order: time,
      trigger: triggerOf(n),
    };
  }

  function transact(work: (store: IDBObjectStore) => void): Promise<unknown> {
    const transaction = opening.result.transaction(STORE, 'readwrite');
    work(transaction.objectStore(STORE));
    transaction.commit();
    return new Promise((resolve, reject) =>
      Object.assign(transaction, { oncomplete: resolve, onabort: reject }),
    );
  }

  return {
    putAll: (count: number) =>
      transact((store) => {
        for (let n = 0; n < count; n++) store.put(recordOf(n), [name, n]);
      }),
    /** Deletes the records of the last round, and marks the next `count` as sent. */
    startRound: (count: number) =>
      transact((store) => {
        for (; deleted < sent; deleted++) store.delete([name, deleted]);
        for (; sent < deleted + count; sent++) {
          store.put({ ...recordOf(sent), sent: true }, [name, sent]);
        }
      }),
  };
}

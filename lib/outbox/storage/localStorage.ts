import { EMPTY, fromEvent, type Observable } from 'rxjs';

/** Returns `undefined` where `localStorage` is missing, forbidden or full. */
export function withLocalStorage<T>(work: (local: Storage) => T): T | undefined {
  try {
    return work(window.localStorage);
  } catch {
    return undefined;
  }
}

/** Emits when another tab's change to `localStorage` has reached this tab. */
export function storageEvents(): Observable<StorageEvent> {
  return typeof addEventListener === 'function'
    ? fromEvent<StorageEvent>(globalThis, 'storage')
    : EMPTY;
}

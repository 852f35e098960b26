export type Awaitable<T> = T | PromiseLike<T>;

/** One outbox's records, by key. Its operations take effect in the order in which they are called. */
export interface Shelf {
  /** False if it would give back less than this value, or something else. */
  canHold(value: unknown): boolean;
  /** What can't be read is given as it was found. */
  load(): Awaitable<Map<string, unknown>>;
  put(key: string, value: unknown): Awaitable<unknown>;
  delete(key: string): Awaitable<unknown>;
  close?(): void;
}

/** Where an outbox keeps its records. Many outboxes may share one. */
export interface OutboxStorage {
  /** @internal */
  open(name: string): Shelf;
  /** @internal Other tabs can't see it, so they have nothing to share. */
  readonly isPrivate?: true;
}

/**
 * Keeps records for as long as the returned object lives: for tests, and for servers.
 *
 * @example
 * const outbox = createOutbox({ name: 'test', storage: memoryStorage() });
 */
export function memoryStorage(): OutboxStorage {
  const shelves = new Map<string, Map<string, unknown>>();
  return {
    isPrivate: true,
    open(name) {
      const records = shelves.get(name) ?? new Map<string, unknown>();
      shelves.set(name, records);
      return {
        canHold: () => true,
        load: () => new Map(records),
        put: (key, value) => records.set(key, value),
        delete: (key) => records.delete(key),
      };
    },
  };
}

export function isPromise<T>(value: Awaitable<T>): value is PromiseLike<T> {
  return typeof (value as Partial<PromiseLike<T>> | null | undefined)?.then === 'function';
}

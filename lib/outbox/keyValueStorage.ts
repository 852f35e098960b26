import { invalid } from '../actions/check';
import { parseBody } from '../actions/error';
import { isPromise, type Awaitable, type OutboxStorage } from './storage';
import { survivesJson } from './survives';

/** `localStorage`, React Native's `AsyncStorage`, localForage, and whatever else looks like them. */
export type KeyValueStore = {
  getItem(key: string): unknown;
  setItem(key: string, value: string): unknown;
  removeItem(key: string): unknown;
} & (
  | { getAllKeys(): Awaitable<readonly string[]> }
  | {
      key(index: number): Awaitable<string | null>;
      readonly length: number | (() => Awaitable<number>);
    }
);

async function keysOf(store: KeyValueStore): Promise<readonly (string | null)[]> {
  if ('getAllKeys' in store) return store.getAllKeys();
  const length = typeof store.length === 'function' ? await store.length() : store.length;
  return Promise.all(Array.from({ length }, (_, index) => store.key(index)));
}

/** Runs operations one after another, and at once if none is under way, as `pagehide` needs. */
function createSequence(): <T>(operation: () => Awaitable<T>) => Awaitable<T> {
  let last: PromiseLike<unknown> | undefined;
  return (operation) => {
    const result = last ? last.then(operation) : operation();
    if (!isPromise(result)) return result;
    const finish = (): void => {
      if (last === done) last = undefined;
    };
    const done = (last = result.then(finish, finish));
    return result;
  };
}

function checkStore(store: KeyValueStore): void {
  const has = (name: string): boolean => typeof Reflect.get(Object(store), name) === 'function';
  const canList = has('getAllKeys') || (has('key') && 'length' in store);
  if (canList && ['getItem', 'setItem', 'removeItem'].every(has)) return;
  const expected = 'an object with getItem, setItem, removeItem, and getAllKeys or key and length';
  throw invalid("keyValueStorage's argument", expected, store);
}

/**
 * Keeps each record as JSON under a key of its own, in a synchronous or asynchronous store. It leaves
 * other keys alone.
 *
 * @example
 * const outbox = createOutbox({ name: user.id, storage: keyValueStorage(AsyncStorage) });
 */
export function keyValueStorage(store: KeyValueStore): OutboxStorage {
  checkStore(store);
  const inTurn = createSequence();
  return {
    open(name) {
      // Quoted, so that no name is the start of another.
      const prefix = `optimistic-epics:${JSON.stringify(name)}:`;
      return {
        canHold: survivesJson,
        async load() {
          await inTurn(() => {});
          const keys = (await keysOf(store)).filter(
            (key): key is string => !!key?.startsWith(prefix),
          );
          const records = new Map<string, unknown>();
          const read = async (key: string): Promise<void> => {
            const text = await store.getItem(key);
            if (text === null || text === undefined) return;
            records.set(key.slice(prefix.length), parseBody(text));
          };
          // One item that can't be read is a damaged record, and no reason to lose the others.
          await Promise.all(
            keys.map((key) =>
              read(key).catch((error) => records.set(key.slice(prefix.length), error)),
            ),
          );
          return records;
        },
        put: (key, value) => inTurn(() => store.setItem(prefix + key, JSON.stringify(value))),
        delete: (key) => inTurn(() => store.removeItem(prefix + key)),
      };
    },
  };
}

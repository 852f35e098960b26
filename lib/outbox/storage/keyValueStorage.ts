import { filter, map } from 'rxjs';
import { invalid } from '../../actions/check';
import { parseBody } from '../../actions/error';
import { isPromise, isTimeout, withTimeLimit } from './adapter';
import type { Awaitable, StorageChange, ChangeGroup, Failures } from './adapter';
import type { OutboxStorage, StorageAdapter } from './adapter';
import { WRITE, withoutPrefix } from './keys';
import { storageEvents } from './localStorage';
import { survivesJson } from './serializable';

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

/** How many items are read at once. Each such batch has its own time limit. */
const READ_BATCH_SIZE = 200;

function openAdapter(store: KeyValueStore, name: string): StorageAdapter {
  // The name is quoted, so that no name is the start of another. An old tab (see oldTabs.ts) takes every
  // item under `writePrefix` for a write, so the rest have a prefix of their own.
  const writePrefix = `optimistic-epics:${JSON.stringify(name)}:`;
  const otherPrefix = `optimistic-epics-data:${JSON.stringify(name)}:`;
  /** The last unfinished call for each item, which the next call for that item must not overtake. */
  const lastCalls = new Map<string, PromiseLike<unknown>>();

  function itemOf(key: string): string {
    const writeKey = withoutPrefix(WRITE, key);
    return writeKey === undefined ? otherPrefix + key : writePrefix + writeKey;
  }

  function keyOf(item: string | null): string | undefined {
    const writeKey = withoutPrefix(writePrefix, item ?? '');
    return writeKey === undefined ? withoutPrefix(otherPrefix, item ?? '') : WRITE + writeKey;
  }

  async function readItem(key: string): Promise<[string, unknown]> {
    try {
      const text = await store.getItem(itemOf(key));
      return [key, text === null ? undefined : parseBody(text)];
    } catch (error) {
      // If the store can't even look up a missing item, this throws and the whole read has failed.
      await store.getItem(otherPrefix);
      // One item that can't be read counts as damaged, and is no reason to lose the others.
      return [key, error];
    }
  }

  async function read(given?: readonly string[]): Promise<Map<string, unknown>> {
    const keys = given ?? (await withTimeLimit(keysOf(store))).flatMap((item) => keyOf(item) ?? []);
    const values: [string, unknown][] = [];
    for (let start = 0; start < keys.length; start += READ_BATCH_SIZE) {
      const batch = keys.slice(start, start + READ_BATCH_SIZE);
      values.push(...(await withTimeLimit(Promise.all(batch.map(readItem)))));
    }
    return new Map(values);
  }

  function apply([key, value]: StorageChange): Awaitable<unknown> {
    const item = itemOf(key);
    const call = (): unknown =>
      value === undefined ? store.removeItem(item) : store.setItem(item, JSON.stringify(value));
    const result = lastCalls.get(item)?.then(call) ?? call();
    if (!isPromise(result)) return result;
    const forget = (): boolean => lastCalls.get(item) === finished && lastCalls.delete(item);
    const finished: PromiseLike<unknown> = result.then(forget, forget);
    lastCalls.set(item, finished);
    return withTimeLimit(result);
  }

  /** A generator, so that one loop serves synchronous and asynchronous stores. */
  function* write(groups: readonly ChangeGroup[]): Generator<Awaitable<unknown>, Failures> {
    const failures = new Map<ChangeGroup, unknown>();
    let timeout: unknown;
    for (const group of groups) {
      try {
        if (timeout) throw timeout;
        for (const change of group) yield apply(change);
      } catch (error) {
        failures.set(group, error);
        if (isTimeout(error)) timeout = error;
      }
    }
    return failures;
  }

  return {
    canHold: survivesJson,
    read,
    write: (groups) => runSteps(write(groups)),
    changedElsewhere$: storageEvents().pipe(
      map(({ key }) => keyOf(key)),
      filter((key) => key !== undefined),
    ),
  };
}

/** Runs a generator to its end, and waits only for the steps that are promises. */
function runSteps<T>(steps: Generator<unknown, T>, step = steps.next()): Awaitable<T> {
  while (!step.done && !isPromise(step.value)) step = steps.next();
  if (step.done) return step.value;
  return Promise.resolve(step.value).then(
    () => runSteps(steps),
    (error: unknown) => runSteps(steps, steps.throw(error)),
  );
}

function checkStore(store: KeyValueStore): void {
  const has = (name: string): boolean => typeof Reflect.get(Object(store), name) === 'function';
  const canList = has('getAllKeys') || (has('key') && 'length' in store);
  if (canList && ['getItem', 'setItem', 'removeItem'].every(has)) return;
  const expected = 'an object with getItem, setItem, removeItem, and getAllKeys or key and length';
  throw invalid("keyValueStorage's argument", expected, store);
}

/**
 * Keeps each value as JSON under a key of its own, in a synchronous or asynchronous store. It leaves
 * other keys alone.
 *
 * @example
 * const outbox = createOutbox({ name: user.id, storage: keyValueStorage(AsyncStorage) });
 */
export function keyValueStorage(store: KeyValueStore): OutboxStorage {
  checkStore(store);
  return { open: (name) => openAdapter(store, name) };
}

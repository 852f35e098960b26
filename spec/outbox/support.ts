import { createOutbox, keyValueStorage } from 'optimistic-epics/outbox';
import { ofType } from 'redux-observable';
import { BehaviorSubject, merge, switchMap } from 'rxjs';
import { createApi, createApp, settle } from '../support/store';

// Node 24 has Web Locks. A page acts alone on every version of Node, unless its spec supplies locks.
if (globalThis.navigator?.locks) Object.defineProperty(navigator, 'locks', { value: undefined });

export const create = (id, title = '') => ({ type: 'create', payload: { id, title } });
export const rename = (id, title) => ({ type: 'rename', payload: { id, title } });

export function rows(state = [{ id: 1, title: 'old' }], { type, payload }) {
  if (type === 'loaded') return payload;
  if (type === 'create/begin') return [...state, payload];
  if (type !== 'rename/begin') return state;
  return state.map((row) => (row.id === payload.id ? { ...row, ...payload } : row));
}

/** A stand-in for `localStorage`. `items` is what it holds. */
export function createDisk(entries = []) {
  const items = new Map(entries);
  return {
    items,
    records: () => [...items.values()].map((text) => JSON.parse(text)),
    getItem: (key) => items.get(key) ?? null,
    setItem: (key, value) => void items.set(key, value),
    removeItem: (key) => void items.delete(key),
    key: (index) => [...items.keys()][index] ?? null,
    get length() {
      return items.size;
    },
  };
}

/** A storage on this disk that writes through `setItem`, so that a test can delay or refuse writes. */
export const storageWith = (disk, setItem) =>
  keyValueStorage(Object.create(disk, { setItem: { value: setItem } }));

/** One page with an outbox, before anything has been restored. `start()` runs its epics anew. */
export function boot({ disk = createDisk(), renaming, reducers = { rows }, ...rest } = {}) {
  const { operators = ['create', 'rename'], epic, isOnline = true, ...others } = rest;
  const { api = createApi(), ...options } = others;
  const problems = [];
  const online = new BehaviorSubject(isOnline);
  const outbox = createOutbox({
    name: 'ann',
    storage: keyValueStorage(disk),
    online,
    onProblem: (problem) => problems.push(problem),
    ...options,
  });
  const key = ({ payload }) => payload.id;
  const settings = { create: { key, tempId: key, realId: (row) => row.id }, rename: renaming };
  const running = new BehaviorSubject(operators);
  const writes = (action$) =>
    running.pipe(
      switchMap((names) =>
        merge(
          ...names.map((name) =>
            action$.pipe(ofType(name), outbox.optimistic(name, api, { key, ...settings[name] })),
          ),
        ),
      ),
    );
  const app = createApp(reducers, epic ? [writes, epic(outbox)] : writes, {
    onReducerError: () => {},
  });
  let status;
  outbox.status$.subscribe((value) => (status = value));
  return {
    ...app,
    api,
    outbox,
    disk,
    online,
    problems,
    kinds: () => problems.map(({ kind }) => kind),
    status: () => status,
    start: (names = operators) => running.next(names),
    titles: () => app.screen().rows.map(({ title }) => title),
    reasons: () => app.seen.flatMap(({ meta }) => meta?.transaction?.reason ?? []),
    /** A new page on a copy of the disk as it is now, as after a crash. */
    reload: (changes) => open({ renaming, ...changes, disk: createDisk(disk.items) }),
  };
}

export async function open(options) {
  const page = boot(options);
  await settle();
  return page;
}

export const titlesSent = ({ api }) => api.sent().map(({ title }) => title);

export const failure = (status) => Object.assign(new Error('no'), { status });

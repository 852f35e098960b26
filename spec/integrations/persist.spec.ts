import { enhanceReducer, revertAll, selectPending, transactionMiddleware } from 'optimistic-epics';
import { applyMiddleware, combineReducers, legacy_createStore } from 'redux';
import { createEpicMiddleware } from 'redux-observable';
import { persistReducer, persistStore } from 'redux-persist';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { createApi, settle } from '../support/store';
import { createStore } from './setups/persist';
import { add, added, epicFor, expectSilence, todos } from './todos';

const root = combineReducers({ todos, theme: (state = 'light') => state });

/** A storage that finishes a read when the test says so, and records every write. */
function createStorage(titles) {
  const encode = (value) => JSON.stringify(value);
  const items = [encode({ todos: encode(titles), theme: encode('dark') })];
  const reads = [];
  const history = () => items.map((item) => item && JSON.parse(JSON.parse(item).todos));
  return {
    getItem: () => new Promise((resolve) => reads.push(() => resolve(items.at(-1)))),
    setItem: async (_key, item) => void items.push(item),
    removeItem: async () => void items.push(null),
    answer: () => (reads.shift()(), settle()),
    history,
    saved: async () => (await vi.advanceTimersByTimeAsync(100), history().at(-1)),
  };
}

function start(storage) {
  const api = createApi();
  const { store, ...rest } = createStore(root, epicFor(add, api), { key: 'app', storage });
  return { ...store, ...rest, calls: api.calls };
}

async function rehydrated(storage) {
  const app = start(storage);
  await storage.answer();
  await storage.saved();
  return app;
}

expectSilence();
beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

describe('the redux-persist set-up in the docs', () => {
  test('never stores a guess, but stores other changes made meanwhile', async () => {
    const storage = createStorage(['old']);
    const { dispatch, getState, calls } = await rehydrated(storage);
    dispatch(add('guess'));
    expect(await storage.saved()).toEqual(['old']);
    dispatch(added('plain'));
    expect(getState().todos).toEqual(['old', 'guess', 'plain']);
    expect(await storage.saved()).toEqual(['old', 'plain']);
    await calls[0].fail();
    expect(await storage.saved()).toEqual(['old', 'plain']);
    expect(storage.history().flat()).not.toContain('guess');
  });

  test('stores a change once it commits, though the screen stays the same', async () => {
    const storage = createStorage(['old']);
    const { dispatch, getState, calls } = await rehydrated(storage);
    dispatch(add('first'));
    dispatch(add('second'));
    expect(await storage.saved()).toEqual(['old']);
    const screen = getState().todos;
    await calls[1].succeed();
    expect(await storage.saved()).toEqual(['old', 'second']);
    await calls[0].succeed();
    expect(await storage.saved()).toEqual(['old', 'first', 'second']);
    expect(getState().todos).toBe(screen);
  });

  test('restores no guess and nothing pending after a reload during a request', async () => {
    const storage = createStorage(['old']);
    const before = await rehydrated(storage);
    before.dispatch(add('saved'));
    before.dispatch(add('guess'));
    await before.calls[0].succeed();
    await before.flush();

    const after = await rehydrated(storage);
    expect(after.getState().todos).toEqual(['old', 'saved']);
    expect(selectPending(after.getState())).toEqual([]);
    expect(after.calls).toEqual([]);
  });

  test.each([
    ['commits', 'succeed', ['old', 'guess']],
    ['reverts', 'fail', ['old']],
  ])('loses nothing by rehydrating during a request that %s', async (_name, end, expected) => {
    const storage = createStorage(['old']);
    const { dispatch, getState, persistor, calls } = start(storage);
    dispatch(add('guess'));
    expect(await storage.saved()).toEqual(['old']);
    await storage.answer();
    expect(persistor.getState().bootstrapped).toBe(true);
    expect(getState()).toMatchObject({ todos: ['old', 'guess'], theme: 'dark' });
    expect(await storage.saved()).toEqual(['old']);

    await calls[0][end]();
    expect(getState()).toMatchObject({ todos: expected, theme: 'dark' });
    expect(getState()._persist.rehydrated).toBe(true);
    expect(await storage.saved()).toEqual(expected);
    expect(calls).toHaveLength(1);
  });

  test('purges the storage once after revertAll, and it stays purged', async () => {
    const storage = createStorage(['old']);
    const { dispatch, persistor, calls } = await rehydrated(storage);
    dispatch(add('guess'));
    dispatch(revertAll());
    await storage.saved();
    await persistor.purge();
    await calls[0].fail();
    expect(await storage.saved()).toBe(null);
    expect(storage.history().filter((item) => !item)).toHaveLength(1);
  });
});

describe('persistReducer around the enhancer', () => {
  function startAround(storage) {
    const api = createApi();
    const epics = createEpicMiddleware();
    const store = legacy_createStore(
      persistReducer({ key: 'app', storage }, enhanceReducer(root)),
      applyMiddleware(epics, transactionMiddleware),
    );
    persistStore(store);
    epics.run(epicFor(add, api));
    return { ...store, calls: api.calls };
  }

  test.each(['before', 'during'])(
    'keeps data rehydrated %s a request that reverts',
    async (when) => {
      const storage = createStorage(['old']);
      const { dispatch, getState, calls } = startAround(storage);
      if (when === 'before') await storage.answer();
      dispatch(add('guess'));
      if (when === 'during') await storage.answer();
      dispatch(added('plain'));
      await calls[0].fail();
      expect(getState()).toStrictEqual({
        todos: ['old', 'plain'],
        theme: 'dark',
        _persist: { version: -1, rehydrated: true },
      });
      expect(await storage.saved()).toEqual(['old', 'plain']);
    },
  );

  test('stores guesses, which is why the docs advise against it', async () => {
    const storage = createStorage(['old']);
    const { dispatch } = startAround(storage);
    await storage.answer();
    dispatch(add('guess'));
    expect(await storage.saved()).toEqual(['old', 'guess']);
  });
});

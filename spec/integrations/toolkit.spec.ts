import { combineSlices, createAsyncThunk } from '@reduxjs/toolkit';
import { createEntityAdapter, createSlice } from '@reduxjs/toolkit';
import { createApi as createQueryApi } from '@reduxjs/toolkit/query';
import { atom, awaitOutcome, createOptimisticAction, createTempIds } from 'optimistic-epics';
import { rebase, selectConfirmed, selectPending, tempId } from 'optimistic-epics';
import { combineEpics } from 'redux-observable';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { createApi, settle } from '../support/store';
import { createStore } from './toolkitStore';
import { epicFor, expectSilence } from './todos';

const create = createOptimisticAction('todos/create');
const rename = createOptimisticAction('todos/rename');
const remove = createOptimisticAction('todos/remove');
const adapter = createEntityAdapter({ sortComparer: (a, b) => a.title.localeCompare(b.title) });
const { selectAll } = adapter.getSelectors((state) => state.todos);

const todos = createSlice({
  name: 'todos',
  initialState: adapter.getInitialState({}, [
    { id: 1, title: 'Bread' },
    { id: 2, title: 'Milk' },
  ]),
  reducers: { loaded: adapter.setAll },
  extraReducers: (builder) =>
    builder
      .addCase(create.begin, adapter.addOne)
      .addCase(create.commit, adapter.setOne)
      .addCase(remove.begin, adapter.removeOne)
      .addCase(rename.begin, (state, { payload: { id, title } }) => {
        adapter.updateOne(state, { id, changes: { title } });
      }),
});

function start(root = combineSlices(todos), ...middleware) {
  const api = createApi();
  const tempIds = createTempIds();
  const ids = { tempId: ({ payload }) => payload.id, realId: (row) => row.id };
  const epic = combineEpics(
    epicFor(create, api, { tempIds, replace: true, ...ids }),
    epicFor(rename, api, { tempIds, concurrency: 'switch', key: ({ payload }) => payload.id }),
    epicFor(remove, api),
  );
  const store = createStore(root, epic, ...middleware);
  const titles = () => selectAll(store.getState()).map(({ title }) => title);
  return { ...store, calls: api.calls, titles };
}

expectSilence();
// Redux Toolkit's checks also warn when they run slowly, which would depend on the machine.
beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

describe("Redux Toolkit's default middleware", () => {
  test('is active, and reports an action that is not serialisable', () => {
    start().dispatch({ type: 'bad', payload: new Map() });
    expect(console.error).toHaveBeenCalledOnce();
    console.error.mockClear();
  });

  test('stays silent through commits, reverts, superseding, atoms and outcomes', async () => {
    const { dispatch, calls, titles } = start();
    dispatch(rename({ id: 1, title: 'Bun' }));
    const outcome = awaitOutcome(dispatch, rename({ id: 1, title: 'Bagel' }));
    dispatch(atom([remove(2), rename({ id: 2, title: 'Cream' })]));
    await calls[2].fail(Object.assign(new Error('no'), { response: new Response() }));
    await calls[1].succeed({ id: 1 });
    await calls[3].succeed();
    await outcome;
    expect(titles()).toEqual(['Bagel', 'Cream']);
  });

  test('does not find an ignored action again in the ledger', async () => {
    const { dispatch, calls, titles } = start();
    dispatch(remove(1));
    dispatch({ type: 'upload/pending', meta: { arg: new Map() } });
    dispatch({ type: 'next' });
    await calls[0].fail();
    expect(titles()).toEqual(['Bread', 'Milk']);
  });
});

describe('during a transaction that reverts', () => {
  test('RTK Query keeps what it fetched, and fetches it once', async () => {
    const fetches = createApi();
    const query = createQueryApi({
      baseQuery: async (name) => ({ data: await fetches(name, {}) }),
      endpoints: (build) => ({ user: build.query({ query: (name) => name }) }),
    });
    const app = start(combineSlices(todos, query), query.middleware);
    const { user } = query.endpoints;
    const cached = (name) => user.select(name)(app.getState());

    app.dispatch(remove(1));
    app.dispatch(user.initiate('ann'));
    app.dispatch(user.initiate('bob'));
    await vi.advanceTimersByTimeAsync(0);
    await fetches.calls[0].succeed({ name: 'Ann' });
    await vi.advanceTimersByTimeAsync(1000);
    const ann = cached('ann').data;
    await app.calls[0].fail();

    expect(app.titles()).toEqual(['Bread', 'Milk']);
    expect(ann).toEqual({ name: 'Ann' });
    expect(cached('ann').data).toBe(ann);
    expect(cached('bob').status).toBe('pending');
    await fetches.calls[1].succeed({ name: 'Bob' });
    await vi.advanceTimersByTimeAsync(1000);
    expect(cached('bob').data).toEqual({ name: 'Bob' });
    expect(fetches.calls).toHaveLength(2);
  });

  test('createAsyncThunk keeps its results and its errors, and runs once', async () => {
    const loads = createApi();
    const load = createAsyncThunk('load', (name) => loads(name, {}));
    const status = createSlice({
      name: 'status',
      initialState: {},
      reducers: {},
      extraReducers: (builder) =>
        builder.addMatcher(
          ({ type }) => type.startsWith('load/'),
          (state, { meta, payload, error }) => {
            state[meta.arg] = payload ?? error?.message ?? meta.requestStatus;
          },
        ),
    });
    const app = start(combineSlices(todos, status));

    app.dispatch(remove(1));
    for (const name of ['a', 'b', 'c']) app.dispatch(load(name));
    await settle();
    await loads.calls[0].succeed('here');
    await loads.calls[1].fail(new Error('gone'));
    await app.calls[0].fail();

    expect(app.titles()).toEqual(['Bread', 'Milk']);
    expect(app.getState().status).toEqual({ a: 'here', b: 'gone', c: 'pending' });
    await loads.calls[2].succeed('late');
    expect(app.getState().status.c).toBe('late');
    expect(loads.calls).toHaveLength(3);
  });
});

describe('createEntityAdapter', () => {
  test('gets its order back on a revert, and other entities keep their identity', async () => {
    const { dispatch, getState, calls, titles } = start();
    dispatch(rename({ id: 1, title: 'Rye' }));
    dispatch(rename({ id: 2, title: 'Oats' }));
    expect(titles()).toEqual(['Oats', 'Rye']);
    const oats = getState().todos.entities[2];
    await calls[0].fail();
    expect(titles()).toEqual(['Bread', 'Oats']);
    expect(getState().todos.entities[2]).toBe(oats);
  });

  test('replaces a temporary id in both ids and entities while a rename is pending', async () => {
    const { dispatch, getState, calls } = start();
    const id = tempId();
    dispatch(create({ id, title: 'Tea' }));
    dispatch(rename({ id, title: 'Assam' }));
    await calls[0].succeed({ id: 42, title: 'Tea' });
    const { ids, entities } = getState().todos;
    expect(ids).toEqual([42, 1, 2]);
    expect(Object.keys(entities)).toEqual(['1', '2', '42']);
    expect(entities[42].title).toBe('Assam');
    expect(calls[1].trigger.payload.id).toBe(42);
  });

  test('keeps a guess on top of a rebased setAll', () => {
    const { dispatch, getState, titles } = start();
    dispatch(rename({ id: 1, title: 'Rye' }));
    dispatch(rebase(todos.actions.loaded([{ id: 1, title: 'Bun' }])));
    expect(titles()).toEqual(['Rye']);
    expect(selectAll(selectConfirmed(getState()))).toEqual([{ id: 1, title: 'Bun' }]);
  });
});

describe('combineSlices', () => {
  const lazy = createSlice({ name: 'lazy', initialState: 0, reducers: { bump: (n) => n + 1 } });

  test('keeps a slice that was injected during a request when that request reverts', async () => {
    const root = combineSlices(todos);
    const { dispatch, getState, calls, titles } = start(root);
    dispatch(remove(1));
    const selectLazy = root.inject(lazy).selector((state) => state.lazy);
    expect(selectLazy(getState())).toBe(0);
    dispatch(lazy.actions.bump());
    expect(selectPending(getState())).toHaveLength(1);
    await calls[0].fail();
    expect(titles()).toEqual(['Bread', 'Milk']);
    expect(selectLazy(getState())).toBe(1);
  });
});

import { createAsyncThunk, createSlice } from '@reduxjs/toolkit';
import { atom, awaitOutcome, createOptimisticAction, optimistic } from 'optimistic-epics';
import { rebase, selectIsPending } from 'optimistic-epics';
import { filter, firstValueFrom, of, toArray } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { createApi, createApp } from '../support/store';

const slice = createSlice({
  name: 'todos',
  initialState: { done: false, title: 'old', failures: 0 },
  reducers: {
    toggled: (todo) => void (todo.done = !todo.done),
    renamed: {
      prepare: (title, by) => ({ payload: title.trim(), meta: { by }, error: false }),
      reducer: (todo, { payload, meta }) => void (todo.title = `${payload} by ${meta.by}`),
    },
  },
  extraReducers: (builder) => {
    builder.addCase(toggled.revert, (todo) => void todo.failures++);
  },
});
const toggled = createOptimisticAction(slice.actions.toggled);
const renamed = createOptimisticAction(slice.actions.renamed);

function setUp(takes) {
  const api = createApi();
  const epic = (action$) => action$.pipe(filter(takes), optimistic(api));
  const app = createApp({ todo: slice.reducer }, epic);
  return { ...app, api, todo: () => app.getState().todo };
}

const emitted = (trigger) =>
  firstValueFrom(
    of(trigger).pipe(
      optimistic(() => of(1)),
      toArray(),
    ),
  );
const typesFor = async (trigger) => (await emitted(trigger)).map(({ type }) => type);

describe("a slice's own action", () => {
  it('is applied at once, and reverted when the request fails', async () => {
    const app = setUp(toggled.match);
    app.dispatch(toggled());
    expect(app.todo().done).toBe(true);
    expect(selectIsPending(app.getState(), { type: toggled.type })).toBe(true);
    await app.api.calls[0].fail();
    expect(app.todo()).toEqual({ done: false, title: 'old', failures: 1 });
    expect(app.types()).toEqual(['todos/toggled/trigger', 'todos/toggled', 'todos/toggled/revert']);
  });

  it.each([
    ['as it is', (trigger) => trigger],
    ['through JSON', (trigger) => JSON.parse(JSON.stringify(trigger))],
  ])('keeps the fields that prepare made when it is sent %s', async (_, send) => {
    const app = setUp(renamed.match);
    const outcome = awaitOutcome(app.dispatch, send(renamed(' new ', 'me')));
    await app.api.calls[0].succeed(7);
    expect(await outcome).toEqual({ status: 'committed', result: 7 });
    expect(app.todo().title).toBe('new by me');
    const [trigger, guess, commit] = app.seen;
    expect(trigger).toMatchObject({ payload: 'new', meta: { by: 'me' }, error: false });
    expect(guess).toMatchObject(slice.actions.renamed('new', 'me'));
    expect(Object.keys(guess.meta)).toEqual(['by', 'transaction']);
    expect(commit).toMatchObject({ type: 'todos/renamed/commit', payload: 7 });
  });

  it('is the begin of a member of an atom', async () => {
    const app = setUp((action) => action.type === '@@atom/edit');
    app.dispatch(atom({ name: 'edit', actions: [toggled(), atom([renamed('new', 'me')])] }));
    expect(app.todo()).toMatchObject({ done: true, title: 'new by me' });
    await app.api.calls[0].fail();
    expect(app.todo()).toMatchObject({ done: false, title: 'old' });

    const [guess] = await emitted(atom([toggled()]));
    expect(guess.payload).toEqual([slice.actions.toggled()]);
  });

  it('does not pass a tag of its trigger on to the guess', async () => {
    const [guess] = await emitted(rebase(toggled()));
    expect([guess.type, Object.keys(guess.meta)]).toEqual(['todos/toggled', ['transaction']]);
  });

  it('has four creators, each with a type and a match', () => {
    const trigger = toggled();
    const creators = [toggled, toggled.begin, toggled.commit, toggled.revert];
    const actions = [
      trigger,
      toggled.begin(),
      toggled.commit(1, trigger),
      toggled.revert(1, trigger),
    ];
    const types = ['/trigger', '', '/commit', '/revert'].map((end) => `todos/toggled${end}`);
    expect(actions.map(({ type }) => type)).toEqual(types);
    expect(creators.map(({ type }) => type)).toEqual(types);
    expect(creators.map(({ match }) => actions.filter(match))).toEqual(actions.map((one) => [one]));
  });
});

it('wraps a creator that has no match method, without changing that creator', async () => {
  const moved = Object.freeze(
    Object.assign((x, y) => ({ type: 'moved', x, y }), { type: 'moved' }),
  );
  const move = createOptimisticAction(moved);
  const [guess] = await emitted(move(1, 2));
  expect(guess).toMatchObject({ type: 'moved', x: 1, y: 2 });
  expect(move.begin.match(guess)).toBe(true);
});

it.each([
  ['a type that happens to end in /trigger', createOptimisticAction('alarm/trigger')()],
  ["an action that carries a trigger's meta", { ...toggled(), type: 'alarm/trigger' }],
])('gives %s the usual suffixes', async (_, trigger) => {
  expect(await typesFor(trigger)).toEqual(['alarm/trigger/begin', 'alarm/trigger/commit']);
});

it('throws a clear error for a creator that cannot be wrapped', () => {
  const wrap = (create) => createOptimisticAction(Object.assign(create, { type: 'x' }));
  for (const creator of [
    () => ({ type: 'x' }),
    createAsyncThunk('x', () => {}),
    slice.actions.typo,
  ]) {
    expect(() => createOptimisticAction(creator)).toThrow(/a creator that has a `type`/);
  }
  expect(wrap(() => ({ type: 'y' }))).toThrow(/creator of "x" returns must be an action of that/);
  expect(wrap(() => ({ type: 'x', meta: 'note' }))).toThrow(/meta of "x" must be an object/);
});

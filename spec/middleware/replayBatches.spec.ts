import { atom, awaitOutcome, optimistic, rebase, revert, revertAll } from 'optimistic-epics';
import { selectPending } from 'optimistic-epics';
import { ofType } from 'redux-observable';
import { asapScheduler, identity, map, takeUntil } from 'rxjs';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { add, count, createApi, createApp, plus } from '../support/store';
import { wait } from '../support/wait';

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

/** `size` writes in flight that each add 1. An earlier write has failed, so the store knows how reverts arrive. */
async function backlogOf(size, { after = identity, reducers = {} } = {}) {
  const api = createApi();
  const app = createApp({ count, ...reducers }, (action$) =>
    action$.pipe(ofType('add'), optimistic(api), after, takeUntil(action$.pipe(ofType('stop')))),
  );
  app.dispatch(add());
  await api.calls.pop().fail();
  for (let made = 0; made < size; made++) app.dispatch(add());
  app.seen.length = app.screens.length = 0;
  const counts = () => app.screens.map(({ count }) => count);
  const reverted = () => app.ofType('add/revert').map(({ meta }) => meta.transaction.id);
  return { ...app, api, calls: api.calls, counts, reverted };
}

describe('reverts that need a replay', () => {
  it('are reduced at once with 32 pending', async () => {
    const { calls, counts } = await backlogOf(32);
    await calls[0].fail();
    await calls[1].fail();
    expect(counts()).toEqual([31, 30]);
  });

  it.each([
    [33, 66],
    [100, 200],
    [600, 1000],
  ])('make one update with %i pending, after %i ms', async (size, time) => {
    const { calls, counts } = await backlogOf(size);
    await calls[0].fail();
    await wait(time - 1);
    await calls[1].fail();
    expect(counts()).toEqual([]);
    await wait(1);
    expect(counts()).toEqual([size - 2]);
  });

  it('start another batch, with a wait of its own, after the first', async () => {
    const { calls, counts } = await backlogOf(100);
    for (const [first, second] of [calls.slice(0, 2), calls.slice(2, 4)]) {
      await first.fail();
      await second.fail();
      await wait(200);
    }
    expect(counts()).toEqual([98, 96]);
  });

  it('are each seen by epics, in the order of their responses', async () => {
    const { calls, reverted } = await backlogOf(40);
    const failing = [calls[7], calls[2], calls[30]];
    for (const { fail } of failing) await fail();
    await wait(80);
    expect(reverted()).toEqual(failing.map(({ id }) => id));
  });

  it('do not wait once no other request is in flight', async () => {
    const { calls, counts, reverted, getState } = await backlogOf(40);
    for (const { fail } of calls) await fail();
    expect(counts()).toEqual([0]);
    expect(reverted()).toHaveLength(40);
    expect(getState()).toStrictEqual({ count: 0 });
  });

  it('do not delay a commit that needs no replay', async () => {
    const { calls, getState } = await backlogOf(40);
    await calls[0].fail();
    await calls[1].succeed();
    const pending = selectPending(getState()).map(({ id }) => id);
    expect(pending).toContain(calls[0].id);
    expect(pending).not.toContain(calls[1].id);
  });

  it("are not batched if the app's operators change them, so reducers get the changes", async () => {
    const after = map((action: object) => ({ ...action, isStamped: true }));
    const stamped = (state = 0, { type, isStamped }) =>
      type === 'add/revert' && isStamped ? state + 1 : state;
    const { calls, screen } = await backlogOf(40, { after, reducers: { stamped } });
    await calls[0].fail();
    await calls[1].fail();
    expect(screen()).toEqual({ count: 38, stamped: 3 });
  });
});

describe('an operator that changes only some reverts of a long queue', () => {
  const invalid = Object.assign(new Error('invalid'), { status: 422 });
  const when = (change) =>
    map((action: { payload }) => (action.payload?.status === 422 ? change(action) : action));
  const changes = [
    ['adds a field', when((action) => ({ ...action, field: 'title' }))],
    ['adds to meta', when((action) => ({ ...action, meta: { ...action.meta, field: 'title' } }))],
    ['drops meta', when(({ meta: _meta, ...action }) => ({ ...action, field: 'title' }))],
  ];
  const fieldOf = (action) => action.field ?? action.meta?.field;
  const fields = (state = 0, action) => (fieldOf(action) ? state + 1 : state);
  const reverts = (state = [], action) =>
    action.type === 'add/revert' ? [...state, fieldOf(action) ?? 'none'] : state;

  it.each(changes)('%s, and reducers get the change each time', async (_change, after) => {
    const { calls, getState } = await backlogOf(49, { after, reducers: { fields } });
    for (const { fail } of calls) await fail(invalid);
    expect(getState()).toStrictEqual({ count: 0, fields: 49 });
  });

  it.each(changes)('%s, and reducers that list reverts get each once', async (_change, after) => {
    const { calls, counts, getState } = await backlogOf(49, { after, reducers: { reverts } });
    for (const [index, { fail }] of calls.entries()) await fail(index % 2 ? invalid : undefined);
    const expected = ['none', ...calls.map((_, index) => (index % 2 ? 'title' : 'none'))];
    expect(getState()).toStrictEqual({ count: 0, reverts: expected });
    // Every guess was removed by the first update, which is the only one with a replay.
    expect(new Set(counts())).toEqual(new Set([0]));
  });

  it('does not cost reducers a revert when revertAll() comes first', async () => {
    const { calls, dispatch, getState } = await backlogOf(49, { reducers: { reverts } });
    await calls[0].fail();
    await calls[1].fail();
    dispatch(revertAll());
    expect(getState().reverts).toHaveLength(50);
    await wait(20_000);
    expect(getState().reverts).toHaveLength(50);
  });

  it('gets no changed revert to reducers after revertAll()', async () => {
    const after = changes[0][1];
    const { calls, dispatch, getState } = await backlogOf(49, { after, reducers: { fields } });
    await calls[0].fail(invalid);
    dispatch(revertAll());
    await wait(20_000);
    expect(getState()).toStrictEqual({ count: 0, fields: 0 });
  });
});

describe('while reverts wait in a batch', () => {
  it('revertAll() undoes every guess, and epics see each revert once', async () => {
    const { calls, dispatch, getState, reverted } = await backlogOf(40);
    await calls[0].fail();
    dispatch(revertAll());
    expect(getState()).toStrictEqual({ count: 0 });
    await wait(20_000);
    expect(reverted().sort()).toEqual(calls.map(({ id }) => id).sort());
  });

  it('a cancellation reduces the batch along with the other reverts', async () => {
    const { calls, dispatch, getState, reverted } = await backlogOf(40);
    await calls[0].fail();
    await calls[1].succeed();
    dispatch({ type: 'stop' });
    await wait(0);
    expect(getState()).toStrictEqual({ count: 1 });
    expect(reverted()).toHaveLength(39);
  });

  it('a rebase does not overtake the batch', async () => {
    const { calls, counts, dispatch } = await backlogOf(40);
    await calls[0].fail();
    dispatch(rebase(plus(100)));
    await wait(20_000);
    expect(counts()).toEqual([139]);
  });

  it('a rebase inside an atom does not overtake the batch', async () => {
    const { calls, counts, dispatch } = await backlogOf(40);
    await calls[0].fail();
    dispatch(atom([plus(1000), rebase(plus(100), { includes: [] })]));
    expect(counts()).toEqual([1139]);
  });

  it('a hand-written revert does not overtake the batch', async () => {
    const { calls, counts, dispatch } = await backlogOf(40);
    await calls[0].fail();
    dispatch(atom([plus(1000), revert(calls[1].id)]));
    expect(counts()).toEqual([1038]);
  });

  it('awaitOutcome waits for the update', async () => {
    const { calls, dispatch, screen } = await backlogOf(40);
    const found = awaitOutcome(dispatch, add(100)).then(({ status }) => [status, screen()]);
    await calls[40].fail();
    await wait(82);
    expect(await found).toEqual(['reverted', { count: 40 }]);
  });
});

// RxJS takes quadratic time to clear away many tasks of one tick.
it.each([
  ['all fail', ({ calls }) => calls.forEach(({ fail }) => fail())],
  ['all commit', ({ calls }) => calls.forEach(({ succeed }) => succeed())],
  ['revertAll() comes', ({ dispatch }) => dispatch(revertAll())],
  ['their epic is cancelled', ({ dispatch }) => dispatch({ type: 'stop' })],
])('500 writes share a few tasks when %s', async (_, end) => {
  const app = await backlogOf(500);
  const schedule = vi.spyOn(asapScheduler, 'schedule');
  end(app);
  await wait(0);
  expect(selectPending(app.getState())).toEqual([]);
  expect(schedule.mock.calls.filter(([, time]) => !time).length).toBeLessThan(5);
});

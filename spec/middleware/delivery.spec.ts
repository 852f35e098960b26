import { atom, awaitOutcome, bufferAtom, optimistic, revert, revertAll } from 'optimistic-epics';
import { ofType } from 'redux-observable';
import { BehaviorSubject, delay, filter, map, mergeMap, of, switchMap, takeUntil } from 'rxjs';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { add, count, createApi, createApp } from '../support/store';
import { wait } from '../support/wait';

let api;
beforeEach(() => {
  vi.useFakeTimers();
  api = createApi();
});
afterEach(() => vi.useRealTimers());

const epicOf =
  (...operators) =>
  (action$) =>
    action$.pipe(ofType('add'), ...operators, takeUntil(action$.pipe(ofType('stop'))));

describe('a commit or revert', () => {
  it('that a filter drops is delivered a second later', async () => {
    const noErrors = filter((action: { error }) => !action.error);
    const app = createApp({ count }, epicOf(optimistic(api), noErrors));
    app.dispatch(add());
    await api.calls[0].fail();
    await wait(999);
    expect(app.screen()).toEqual({ count: 1 });
    await wait(1);
    expect(app.getState()).toStrictEqual({ count: 0 });
    expect(app.ofType('add/revert')).toHaveLength(1);
  });

  it('that is delayed for longer is dispatched, and the late original is not reduced', async () => {
    const app = createApp({ count }, epicOf(optimistic(api), delay(3000)));
    app.dispatch(add());
    await wait(3000);
    await api.calls[0].succeed();
    await wait(1000);
    expect(app.getState()).toStrictEqual({ count: 1 });
    const updates = app.screens.length;
    await wait(5000);
    expect(app.screens).toHaveLength(updates);
  });

  it("may stay in a bufferAtom for the buffer's whole time", async () => {
    const app = createApp({ count }, epicOf(optimistic(api), bufferAtom({ time: 3000 })));
    app.dispatch(add());
    await wait(3000);
    await api.calls[0].fail();
    await wait(2999);
    expect(app.screen()).toEqual({ count: 1 });
    await wait(1);
    expect(app.getState()).toStrictEqual({ count: 0 });
  });

  it('that commits a write is delivered when its buffer is cancelled from downstream', async () => {
    const app = createApp({ count }, epicOf(optimistic(api), bufferAtom({ time: 200 })));
    app.dispatch(add());
    await api.calls[0].succeed();
    app.dispatch({ type: 'stop' });
    await wait(0);
    expect(app.getState()).toStrictEqual({ count: 1 });
  });
});

describe('revertAll()', () => {
  it('cancels a begin that is still in a buffer, and aborts its request', async () => {
    const app = createApp({ count }, epicOf(optimistic(api), bufferAtom({ time: 200 })));
    app.dispatch(add());
    app.dispatch(revertAll());
    expect(api.calls[0].signal.aborted).toBe(true);
    await wait(20_000);
    expect(app.getState()).toStrictEqual({ count: 0 });
    expect(app.screens).not.toContainEqual({ count: 1 });
  });

  it('cancels a trigger that is still delayed, but no later trigger', async () => {
    const app = createApp({ count }, epicOf(delay(200), optimistic(api)));
    for (const action of [add(1), revertAll(), add(10)]) app.dispatch(action);
    await wait(200);
    expect(api.sent()).toEqual([10]);
    expect(app.screen()).toEqual({ count: 10 });
  });

  const logOut = (action$) =>
    action$.pipe(
      filter(({ type, payload }) => type === 'add/revert' && payload?.status === 401),
      map(() => revertAll()),
    );

  it('in response to a 401 takes effect before the next request starts', async () => {
    const app = createApp({ count }, [epicOf(optimistic(api, { concurrency: 'concat' })), logOut]);
    for (const amount of [1, 10, 100]) app.dispatch(add(amount));
    await api.calls[0].succeed(new Response(null, { status: 401 }));
    await wait(20_000);
    expect(api.sent()).toEqual([1]);
    expect(app.getState()).toStrictEqual({ count: 0 });
  });

  it('takes effect before the next request even if the write is reverted by hand while its 401 is in a buffer', async () => {
    const epic = epicOf(optimistic(api, { concurrency: 'concat' }), bufferAtom({ time: 50 }));
    const app = createApp({ count }, [epic, logOut]);
    for (const amount of [1, 10]) app.dispatch(add(amount));
    await wait(50);
    await api.calls[0].succeed(new Response(null, { status: 401 }));
    await wait(10);
    app.dispatch(revert(api.calls[0].id));
    await wait(20_000);
    expect(api.sent()).toEqual([1]);
    expect(app.getState()).toStrictEqual({ count: 0 });
  });

  it.each([
    ['after', ['swap', 'logOut']],
    ['before', ['logOut', 'swap']],
  ])('%s a swap of the root epic in one tick shows epics one revert', async (_, types) => {
    const root$ = new BehaviorSubject(epicOf(optimistic(api)));
    const steps = { swap: () => (root$.next(root$.value), []), logOut: () => [revertAll()] };
    const starts = {
      'by the app': (app) => types.forEach((type) => steps[type]().forEach(app.dispatch)),
      'by an epic': (app) => app.dispatch({ type: 'go' }),
    };
    for (const start of Object.values(starts)) {
      const app = createApp({ count }, [
        (action$) => root$.pipe(switchMap((epic) => epic(action$))),
        (action$) =>
          action$.pipe(
            ofType('go'),
            mergeMap(() => types),
            mergeMap((type: string) => steps[type]()),
          ),
      ]);
      app.dispatch(add());
      start(app);
      await wait(0);
      expect(app.ofType('add/revert')).toHaveLength(1);
      expect(api.calls.at(-1).signal.aborted).toBe(true);
      expect(app.getState()).toStrictEqual({ count: 0 });
    }
  });
});

describe('with a buffer downstream', () => {
  it('awaitOutcome resolves only once the guess is gone', async () => {
    const app = createApp({ count }, epicOf(optimistic(api), bufferAtom({ time: 200 })));
    const found = awaitOutcome(app.dispatch, add()).then(({ status }) => [status, app.getState()]);
    await wait(200);
    expect(app.screen()).toEqual({ count: 1 });
    await api.calls[0].fail();
    await wait(200);
    expect(await found).toStrictEqual(['reverted', { count: 0 }]);
  });

  it('each queued save reads the version from the previous response', async () => {
    const version = (state = 1, { type, payload }) => (type === 'add/commit' ? payload : state);
    const sent = [];
    const app = createApp({ version }, (action$, state$) => {
      const save = async () => (sent.push(state$.value.version), state$.value.version + 1);
      return epicOf(optimistic(save, { concurrency: 'concat' }), bufferAtom({ time: 50 }))(action$);
    });
    for (let saves = 0; saves < 3; saves++) app.dispatch(add());
    await wait(200);
    expect(sent).toEqual([1, 2, 3]);
    expect(app.getState()).toStrictEqual({ version: 4 });
  });
});

it('an operator that mergeMap makes for each atom sends one request for one atom', async () => {
  const app = createApp({ count }, (action$) =>
    action$.pipe(
      // Bounded, so that a loop fails and doesn't hang.
      filter(({ type }) => type === '@@atom/adds' && api.calls.length < 5),
      mergeMap((trigger) => of(trigger).pipe(optimistic(api))),
    ),
  );
  app.dispatch(atom({ name: 'adds', actions: [add(1), add(10)] }));
  await api.calls[0].succeed();
  expect(api.calls).toHaveLength(1);
  expect(app.getState()).toStrictEqual({ count: 11 });
});

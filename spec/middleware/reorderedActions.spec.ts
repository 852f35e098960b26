import { begin, optimistic, revertAll, selectPending } from 'optimistic-epics';
import { ofType } from 'redux-observable';
import { Subject, delay, mergeMap, of } from 'rxjs';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { add, count, createApi, createApp, isBegin } from '../support/store';
import { wait } from '../support/wait';

let api;
beforeEach(() => {
  vi.useFakeTimers();
  api = createApi();
});
afterEach(() => vi.useRealTimers());

const commits = (state = 0, { type }) => (type === 'add/commit' ? state + 1 : state);

/** Delays only the actions that match. */
const delayIf = (matches) =>
  mergeMap((action) => (matches(action) ? of(action).pipe(delay(100)) : of(action)));

const appWith = (after, options?) =>
  createApp({ count, commits }, (action$) =>
    action$.pipe(ofType('add'), optimistic(api, options), after),
  );

describe('a revert that overtakes its begin', () => {
  it('keeps the guess off the screen', async () => {
    const app = appWith(delayIf(isBegin));
    app.dispatch(add());
    await api.calls[0].fail();
    await wait(20_000);
    expect(app.screens.map(({ count }) => count)).not.toContain(1);
    expect(app.getState()).toStrictEqual({ count: 0, commits: 0 });
  });
});

describe('a commit that an operator emits twice', () => {
  it('is reduced again, but does not end a later transaction with the same id', async () => {
    const repeatCommit = mergeMap((action: { type: string }) =>
      isBegin(action) ? of(action) : of(0, 100).pipe(mergeMap((ms) => of(action).pipe(delay(ms)))),
    );
    const app = appWith(repeatCommit, { id: () => 'same' });
    app.dispatch(add());
    await api.calls[0].succeed();
    await wait(50);
    app.dispatch(add(10));
    await wait(50);
    expect(app.screen()).toEqual({ count: 11, commits: 2 });
    expect(selectPending(app.getState())).toHaveLength(1);
  });
});

describe('an id that is used again while its commit is delayed', () => {
  it('commits the first transaction, so that reverting the second keeps the first guess', async () => {
    const app = appWith(
      delayIf(({ type }) => type === 'add/commit'),
      { id: () => 'same' },
    );
    app.dispatch(add());
    await api.calls[0].succeed();
    app.dispatch(add(10));
    await api.calls[1].fail();
    await wait(20_000);
    expect(app.getState()).toStrictEqual({ count: 1, commits: 1 });
  });
});

describe('an action with the type of a delayed begin', () => {
  it('is an ordinary action if its payload differs', async () => {
    const app = appWith(delayIf(isBegin));
    app.dispatch(add());
    app.dispatch({ type: 'add/begin', payload: 10 });
    await wait(100);
    await api.calls[0].fail();
    expect(app.getState()).toStrictEqual({ count: 10, commits: 0 });
  });

  it('belongs to another transaction if its tag has another id', async () => {
    const app = appWith(delayIf(isBegin));
    app.dispatch(add());
    app.dispatch(begin('other', { type: 'add/begin', payload: 1 }));
    await wait(100);
    expect(selectPending(app.getState()).map(({ id }) => id)).toEqual(['other', api.calls[0].id]);
  });
});

describe('a revertAll() between a trigger that was never dispatched and its delayed begin', () => {
  const createTimerApp = () => {
    const trigger$ = new Subject<object>();
    const app = createApp({ count, commits }, () =>
      trigger$.pipe(optimistic(api), delayIf(isBegin)),
    );
    trigger$.next(add());
    app.dispatch(revertAll());
    return app;
  };

  it('aborts the request when the begin arrives, and shows no guess', async () => {
    const app = createTimerApp();
    await wait(100);
    expect(api.calls[0].signal.aborted).toBe(true);
    expect(app.screens.map(({ count }) => count)).not.toContain(1);
  });

  it('keeps a commit that overtakes the begin from reducers', async () => {
    const app = createTimerApp();
    await api.calls[0].succeed();
    await wait(20_000);
    expect(app.getState()).toStrictEqual({ count: 0, commits: 0 });
  });
});

import { atom, awaitOutcome, bufferAtom, optimistic, rebase, revertAll } from 'optimistic-epics';
import { ofType } from 'redux-observable';
import { debounceTime, of } from 'rxjs';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { add, count, createApi, createApp, plus, settle } from '../support/store';

let api;
const epic =
  (...operators) =>
  (action$) =>
    action$.pipe(ofType('add'), ...operators);

beforeEach(() => {
  vi.useFakeTimers();
  api = createApi();
});
afterEach(() => {
  expect(vi.getTimerCount()).toBe(0);
  vi.useRealTimers();
});

describe('awaitOutcome', () => {
  it.each([[undefined], [[]]])(
    'gives the result once the store has it (middleware: %j)',
    async (middleware) => {
      const app = createApp({ count }, epic(optimistic(api)), { middleware });
      const outcome = awaitOutcome(app.dispatch, add()).then((value) => [value, app.getState()]);
      await vi.advanceTimersByTimeAsync(60_000);
      await api.calls[0].succeed('saved');
      expect(await outcome).toStrictEqual([{ status: 'committed', result: 'saved' }, { count: 1 }]);
    },
  );

  it('gives the reason for a revert, and never rejects', async () => {
    const app = createApp({ count }, epic(optimistic(api, { concurrency: 'latest' })));
    const outcomes = [1, 2, 3].map((n) => awaitOutcome(app.dispatch, add(n)));
    const error = new Error('no');
    await api.calls[0].fail(error);
    app.dispatch(revertAll());
    expect(await Promise.all(outcomes)).toStrictEqual([
      { status: 'reverted', reason: 'error', sent: true, error },
      { status: 'reverted', reason: 'superseded', sent: false },
      { status: 'reverted', reason: 'cancelled', sent: true },
    ]);
  });

  it('gives the revert that overruled a commit in the queue', async () => {
    const app = createApp({ count }, epic(optimistic(() => of(0))));
    app.subscribe(() => app.getState().count && app.dispatch(revertAll()));
    expect(await awaitOutcome(app.dispatch, add())).toMatchObject({ status: 'reverted' });
  });

  it.each([
    ['succeed', { status: 'committed', result: 1 }],
    ['fail', { status: 'included' }],
  ])(
    'reports a write that a rebase has included, whose request may %s',
    async (answer, expected) => {
      const app = createApp({ count }, epic(optimistic(api)));
      const outcome = awaitOutcome(app.dispatch, add());
      app.dispatch(rebase(plus(), { includes: [api.calls[0].id] }));
      await api.calls[0][answer](1);
      expect(await outcome).toEqual(expected);
    },
  );

  it("says at once that 'exhaust' ignored the trigger", async () => {
    const app = createApp({ count }, epic(optimistic(api, { concurrency: 'exhaust' })));
    app.dispatch(add());
    expect(await awaitOutcome(app.dispatch, add())).toEqual({ status: 'ignored' });
  });

  it('follows the first epic that handles the trigger, even if another ignored it', async () => {
    const refusing = optimistic(api, { key: () => null, onCallbackError: () => {} });
    const app = createApp({ count }, [
      epic(refusing),
      epic(optimistic(api)),
      epic(optimistic(api)),
    ]);
    const outcome = awaitOutcome(app.dispatch, add());
    await api.calls[1].succeed('second');
    await api.calls[0].succeed('first');
    expect(await outcome).toEqual({ status: 'committed', result: 'first' });
  });

  it.each([
    [undefined, 1000],
    [{ within: 50 }, 50],
  ])('gives up if no epic handles the trigger (%j)', async (options, time) => {
    const told = vi.fn();
    awaitOutcome(createApp({ count }).dispatch, add(), options).then(told);
    await vi.advanceTimersByTimeAsync(time - 1);
    expect(told).not.toHaveBeenCalled();
    await vi.advanceTimersByTimeAsync(1);
    expect(told).toHaveBeenCalledWith({ status: 'ignored' });
  });

  it('follows the trigger through a debounce and into an atom', async () => {
    const app = createApp({ count }, epic(debounceTime(100), bufferAtom(), optimistic(api)));
    const outcome = awaitOutcome(app.dispatch, add());
    await vi.advanceTimersByTimeAsync(100);
    await settle();
    await api.calls[0].succeed('all');
    expect(await outcome).toEqual({ status: 'committed', result: 'all' });
  });

  it('follows a member of the atom that it dispatches', async () => {
    const app = createApp({ count }, epic(optimistic(() => of('saved'))));
    expect(await awaitOutcome(app.dispatch, atom([plus(), add()]))).toEqual({
      status: 'committed',
      result: 'saved',
    });
  });

  it('refuses bad input', () => {
    const app = createApp({ count });
    expect(() => awaitOutcome(app, add())).toThrow(/dispatch must be a function/);
    expect(() => awaitOutcome(app.dispatch, add)).toThrow(/Call a creator first/);
    expect(() => awaitOutcome(app.dispatch, add(), { within: -1 })).toThrow(/within must be/);
  });
});

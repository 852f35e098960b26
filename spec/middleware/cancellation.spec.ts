import {
  atom,
  begin,
  bufferAtom,
  commit,
  enhanceReducer,
  optimistic,
  rebase,
} from 'optimistic-epics';
import { revert, revertAll, selectPending, transactionMiddleware } from 'optimistic-epics';
import { isPlainObject } from '@reduxjs/toolkit';
import { applyMiddleware, combineReducers, legacy_createStore as createStore } from 'redux';
import { ofType } from 'redux-observable';
import { BehaviorSubject, NEVER, Subject, config, delay, filter, from, map, mergeMap } from 'rxjs';
import { concat, of, race, switchMap, take, takeUntil, takeWhile, timer } from 'rxjs';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { brief } from '../support/marbles';
import { add, count, createApi, createApp, plus, settle } from '../support/store';

let api, logged, uncaught;
beforeEach(() => {
  vi.useFakeTimers();
  api = createApi();
  logged = vi.spyOn(console, 'error').mockImplementation(() => {});
  uncaught = [];
  config.onUnhandledError = (error) => uncaught.push(error.message);
});
afterEach(async () => {
  await vi.runAllTimersAsync();
  vi.useRealTimers();
  config.onUnhandledError = null;
  expect([logged.mock.calls, uncaught]).toEqual([[], []]);
});

/** Has an epic emit several actions, which puts them all in redux-observable's queue at once. */
const together = (...payload) => ({ type: 'together', payload });
const spread = (action$) =>
  action$.pipe(
    ofType('together'),
    mergeMap(({ payload }) => from(payload)),
  );
const stop = { type: 'stop' };
const reduced = (state = [], { type }) => (/commit|revert$/.test(type) ? [...state, type] : state);

/** `operators` gets the stream of `stop` actions, and returns what to pipe `add` triggers through. */
function appWith(operators, options) {
  const epic = (action$) => action$.pipe(ofType('add'), ...operators(action$.pipe(ofType('stop'))));
  const app = createApp({ count, reduced }, [spread, epic], options);
  const actionLog = () => app.seen.filter(({ type }) => type.startsWith('add/')).map(brief);
  return { ...app, actionLog, aborted: () => api.calls.map(({ signal }) => signal.aborted) };
}
const inSwitchMap = (call) => switchMap((action) => of(action).pipe(optimistic(call)));
const settled = (value, ...types) => ({
  count: value,
  reduced: types.map((type) => `add/${type}`),
});

describe('three quick requests', () => {
  const policies = [
    ["the 'switch' policy", () => [optimistic(api, { concurrency: 'switch' })], 'superseded'],
    ['a plain switchMap', () => [inSwitchMap(api)], 'cancelled'],
  ];

  describe.each([
    ['dispatched in turn', [add(), add(), add()]],
    ['emitted together', [together(add(), add(), add())]],
    ['in an atom', [atom([add(), add(), add()])]],
  ])('%s', (_how, actions) => {
    it.each(policies)('leave 1 and no ledger under %s', async (_name, operators, reason) => {
      const app = appWith(operators);
      actions.forEach(app.dispatch);
      expect(app.screen().count).toBe(1);
      await api.calls[2].succeed();
      await api.calls[0].succeed();
      expect(app.getState()).toStrictEqual(settled(1, 'revert', 'revert', 'commit'));
      expect(app.actionLog()).toEqual(['+1', `-1:${reason}!`, '+1', `-1:${reason}!`, '+1', '=1']);
      expect(app.aborted()).toEqual([true, true, false]);
    });
  });

  it("never flash the old value under 'switch', even with no middleware", () => {
    const app = appWith(policies[0][1], { middleware: [] });
    [add(1), add(2), add(3)].forEach(app.dispatch);
    expect(app.screens.map((screen) => screen.count)).toEqual([0, 1, 1, 2, 2, 3]);
  });
});

describe('a cancelled stream', () => {
  it('reverts under takeUntil in one update, and says whether the request was sent', async () => {
    const app = appWith((stop$) => [optimistic(api, { concurrency: 'concat' }), takeUntil(stop$)]);
    [add(1), add(2), stop].forEach(app.dispatch);
    expect(app.screens.slice(-2).map((screen) => screen.count)).toEqual([3, 0]);
    await settle();
    expect(app.actionLog()).toEqual(['+1', '+2', '-1:cancelled!', '-2:cancelled']);
    expect(app.ofType('add/revert')[0]).not.toHaveProperty('error');
    expect(app.aborted()).toEqual([true]);
  });

  it('reverts a reduced begin at once, and a begin in transit after it arrives', async () => {
    const app = appWith(() => [optimistic(api), take(2)]);
    [add(1), add(2)].forEach(app.dispatch);
    await settle();
    expect(app.actionLog()).toEqual(['+1', '-1:cancelled!', '+2', '-2:cancelled']);
    expect(app.getState()).toStrictEqual(settled(0, 'revert', 'revert'));
  });

  it('reverts under take, before its begin has reached the store', async () => {
    const app = appWith(() => [optimistic(api), take(1)]);
    app.dispatch(add());
    expect(app.getState()).toStrictEqual(settled(0, 'revert'));
    await settle();
    expect([app.actionLog(), api.calls]).toEqual([['+1', '-1:cancelled'], []]);
  });

  it('reverts under race', async () => {
    const app = appWith((stop$) => [
      mergeMap((action) =>
        race(of(action).pipe(optimistic(api)), NEVER).pipe(takeUntil(race(stop$, timer(50)))),
      ),
    ]);
    app.dispatch(add());
    await vi.advanceTimersByTimeAsync(50);
    expect([app.getState(), app.aborted()]).toStrictEqual([settled(0, 'revert'), [true]]);
  });

  it('reverts when the root epic is swapped', async () => {
    const epic = (action$) => action$.pipe(ofType('add'), optimistic(api));
    const roots = new BehaviorSubject(epic);
    const app = createApp({ count }, (action$) => roots.pipe(switchMap((root) => root(action$))));
    app.dispatch(add(1));
    roots.next(epic);
    app.dispatch(add(2));
    await api.calls[1].succeed();
    expect(app.getState()).toStrictEqual({ count: 2 });
  });

  it("reverts when another epic's error stops the root epic", async () => {
    const failing = new Subject();
    const app = createApp({ count }, [
      (action$) => action$.pipe(ofType('add'), optimistic(api)),
      () => failing,
    ]);
    app.dispatch(add());
    failing.error(new Error('down'));
    await vi.runAllTimersAsync();
    expect([app.getState(), uncaught.splice(0)]).toStrictEqual([{ count: 0 }, ['down']]);
  });

  it('reverts through a middleware that spreads every action', () => {
    const copy = () => (next) => (action) => next({ ...action, meta: { ...action.meta, at: 1 } });
    const app = appWith(() => [inSwitchMap(api)], { ahead: [copy] });
    [add(1), add(2)].forEach(app.dispatch);
    expect(app.screen().count).toBe(2);
  });

  it('does not stop the epic if a subscriber throws on the revert', () => {
    const app = appWith(() => [inSwitchMap(api)]);
    app.dispatch(add(1));
    const unsubscribe = app.subscribe(() => {
      if (app.getState().count) return;
      unsubscribe();
      throw new Error('view');
    });
    [add(2), add(3)].forEach(app.dispatch);
    expect([app.screen().count, logged.mock.calls]).toEqual([3, [[new Error('view')]]]);
    logged.mockClear();
  });

  it("does not revert once the commit is in redux-observable's queue", async () => {
    const app = appWith(() => [inSwitchMap(() => of(0))]);
    app.dispatch(together(add(1), add(2)));
    await settle();
    expect([app.getState(), app.actionLog()]).toStrictEqual([
      settled(3, 'commit', 'commit'),
      ['+1', '=1', '+2', '=2'],
    ]);
  });

  it('delivers a commit that the cancelling operator swallowed', async () => {
    const app = appWith(() => [optimistic(api), takeWhile(({ type }) => type !== 'add/commit')]);
    app.dispatch(add());
    await api.calls[0].succeed();
    expect([app.getState(), app.actionLog()]).toStrictEqual([settled(1, 'commit'), ['+1', '=1']]);
  });

  it('has a commit reduced once if that commit was only slow', async () => {
    const app = appWith((stop$) => [optimistic(api), takeUntil(stop$), delay(10)]);
    app.dispatch(add());
    await vi.advanceTimersByTimeAsync(10);
    await api.calls[0].succeed();
    app.dispatch(stop);
    await vi.advanceTimersByTimeAsync(10);
    expect(app.getState()).toStrictEqual(settled(1, 'commit'));
  });

  it.each([
    ['development', 1],
    ['production', 0],
  ])('without the middleware logs the fix only in development (%s)', async (mode, times) => {
    vi.stubEnv('NODE_ENV', mode);
    const app = appWith(() => [inSwitchMap(api)], { middleware: [] });
    [add(), add()].forEach(app.dispatch);
    await settle();
    vi.unstubAllEnvs();
    const line = [expect.stringContaining('concat(epicMiddleware, transactionMiddleware)')];
    expect(logged.mock.calls).toEqual(Array(times).fill(line));
    logged.mockClear();
  });
});

describe('a hand-written revert', () => {
  it('aborts the request, in one update, and starts the next request', async () => {
    const app = appWith(() => [optimistic(api, { concurrency: 'concat' })]);
    [add(1), add(2)].forEach(app.dispatch);
    const action = revert(api.calls[0].id);
    const updates = app.screens.length;
    expect(app.dispatch(action)).toBe(action);
    expect(app.screens.slice(updates)).toEqual([
      { count: 2, reduced: [action.type, 'add/revert'] },
    ]);
    await api.calls[0].succeed();
    expect([app.actionLog(), app.aborted()]).toEqual([
      ['+1', '+2', '-1:cancelled!'],
      [true, false],
    ]);
  });

  it("replaces the operator's revert if both have the same type", () => {
    const app = appWith(() => [optimistic(api)]);
    app.dispatch(add());
    app.dispatch(revert(api.calls[0].id, { type: 'add/revert' }));
    expect([app.ofType('add/revert').length, app.aborted()]).toEqual([1, [true]]);
  });

  it.each([[revertAll()], [atom([revertAll(), plus(0)])]])(
    'made with revertAll() starts no queued request (%#)',
    async (action) => {
      const app = appWith(() => [optimistic(api, { concurrency: 'concat' })]);
      [add(1), add(2), action].forEach(app.dispatch);
      await settle();
      expect(app.getState()).toStrictEqual(settled(0, 'revert', 'revert'));
      expect([app.actionLog().slice(2), app.aborted()]).toEqual([
        ['-1:cancelled!', '-2:cancelled'],
        [true],
      ]);
      app.dispatch(add(3));
      expect(api.sent()).toEqual([1, 3]);
    },
  );

  it.each([
    ['commit', (answer) => answer.next(0)],
    ['revert', (answer) => answer.error('no')],
  ])('overrules a %s that is still in the queue', (_what, respond) => {
    const answer = new Subject();
    const outside = new Subject();
    const epic = (action$) =>
      action$.pipe(
        ofType('add'),
        optimistic(() => answer),
      );
    const race = (action$) =>
      action$.pipe(
        ofType('stop'),
        filter(() => (outside.next(revertAll()), respond(answer), false)),
      );
    const app = createApp({ count, reduced }, [epic, race, () => outside]);
    [add(), stop].forEach(app.dispatch);
    expect(app.getState()).toStrictEqual(settled(0, 'revert'));
    expect(app.ofType('add/revert')).toHaveLength(1);
  });

  it('hides from epics a commit that it overruled inside an atom', async () => {
    const app = appWith(() => [optimistic(api), bufferAtom({ time: 10 })]);
    app.dispatch(add());
    await vi.advanceTimersByTimeAsync(10);
    await api.calls[0].succeed();
    app.dispatch(revertAll());
    await vi.advanceTimersByTimeAsync(10);
    expect([app.getState(), app.actionLog()]).toStrictEqual([
      settled(0, 'revert'),
      ['+1', '-1:cancelled!'],
    ]);
  });

  it('lets the output complete', () => {
    const complete = vi.fn();
    const output = of(add()).pipe(optimistic(api));
    const app = createApp({ count });
    output.subscribe({ next: app.dispatch, complete });
    app.dispatch(revertAll());
    expect(complete).toHaveBeenCalledOnce();
  });
});

describe.each([
  ['a rebase includes', (id) => rebase(plus(1), { includes: [id, 'other'] })],
  ['is committed by hand', (id) => commit(id, plus(0))],
])('a transaction that %s', (_how, confirm) => {
  it.each([
    ['succeed', '=1'],
    ['fail', '-1:error!'],
  ])('lets its request %s, and only epics see the result', async (answer, ending) => {
    const app = appWith(() => [optimistic(api)]);
    app.dispatch(add());
    app.dispatch(confirm(api.calls[0].id));
    const before = app.getState();
    await api.calls[0][answer]();
    expect(app.getState()).toBe(before);
    expect([before, app.actionLog(), app.aborted()]).toStrictEqual([
      settled(1),
      ['+1', ending],
      [false],
    ]);
  });

  it('is aborted by revertAll(), and keeps its change', () => {
    const app = appWith(() => [optimistic(api)]);
    app.dispatch(add());
    [confirm(api.calls[0].id), revertAll()].forEach(app.dispatch);
    expect([app.getState(), app.actionLog(), app.aborted()]).toStrictEqual([
      settled(1),
      ['+1', '-1:cancelled!'],
      [true],
    ]);
  });

  it('is not reverted when it is superseded', () => {
    const app = appWith(() => [optimistic(api, { concurrency: 'switch' })]);
    app.dispatch(add());
    [confirm(api.calls[0].id), add(10)].forEach(app.dispatch);
    expect(app.screen()).toEqual(settled(11));
    expect(app.actionLog()).toEqual(['+1', '-1:superseded!', '+10']);
  });
});

describe('a reducer that throws', () => {
  const thrown = async () => (await vi.runAllTimersAsync(), uncaught.splice(0));

  it('on a begin opens nothing, aborts the request, and does not stop the epic', async () => {
    const app = appWith(() => [optimistic(api, { concurrency: 'concat' })]);
    [add('boom'), add(2)].forEach(app.dispatch);
    await api.calls[0].succeed();
    await api.calls[1].succeed();
    expect([app.getState(), app.aborted()]).toStrictEqual([settled(2, 'commit'), [true, false]]);
    expect([app.actionLog(), await thrown()]).toEqual([['+2', '=2'], ['boom']]);
  });

  it.each([[() => of(0)], [() => null]])(
    'on a begin keeps a queued commit or revert from reducers',
    async (call) => {
      const app = appWith(() => [optimistic(call)]);
      app.dispatch(add('boom'));
      expect([app.getState(), await thrown()]).toStrictEqual([settled(0), ['boom']]);
    },
  );

  it('in an atom still lets its reverts through', async () => {
    const app = appWith(() => [optimistic(api, { concurrency: 'switch' })]);
    [add(1), add('boom')].forEach(app.dispatch);
    expect([app.getState(), app.aborted()]).toStrictEqual([settled(0, 'revert'), [true, true]]);
    expect([app.actionLog(), await thrown()]).toEqual([['+1', '-1:superseded!'], ['boom']]);
  });

  it('on a rebase leaves what it included running', async () => {
    const app = appWith(() => [optimistic(api)]);
    app.dispatch(add());
    const push = rebase({ type: 'boom' }, { includes: [api.calls[0].id] });
    expect(() => app.dispatch(push)).toThrow('boom');
    app.dispatch(revertAll());
    expect([app.getState(), app.aborted()]).toStrictEqual([settled(0, 'revert'), [true]]);
  });

  it('on a rebase lets a commit in the same atom through', async () => {
    const held = [];
    const app = createApp({ count, reduced });
    of(add())
      .pipe(optimistic(api))
      .subscribe((action) => held.push(action));
    app.dispatch(held[0]);
    await api.calls[0].succeed();
    const push = rebase({ type: 'boom' }, { includes: [api.calls[0].id] });
    expect(() => app.dispatch(atom([push, held[1]]))).toThrow('boom');
    expect(app.getState()).toStrictEqual(settled(1, 'commit'));
  });

  it('is not confused with a subscriber that throws', async () => {
    const app = appWith(() => [optimistic(api)]);
    const unsubscribe = app.subscribe(() => {
      if (!app.getState().count) return;
      unsubscribe();
      throw new Error('view');
    });
    app.dispatch(add());
    await api.calls[0].succeed();
    expect([app.getState(), await thrown()]).toStrictEqual([settled(1, 'commit'), ['view']]);
  });
});

describe('transactionMiddleware', () => {
  it('refuses an id that another operator has open', async () => {
    const onCallbackError = vi.fn();
    const app = appWith(() => [
      mergeMap((action) => of(action).pipe(optimistic(api, { id: () => 0, onCallbackError }))),
    ]);
    [add(1), add(10)].forEach(app.dispatch);
    expect([app.screen().count, app.aborted()]).toEqual([1, [false, true]]);
    expect(onCallbackError.mock.calls).toEqual([
      [
        new TypeError(
          'optimistic-epics: what id() returns must be an id that is not open, but got 0.',
        ),
      ],
    ]);
    await api.calls[0].succeed();
    expect(app.getState()).toStrictEqual(settled(1, 'commit'));
  });

  it('lets a hand-written begin join a running transaction', async () => {
    const app = appWith(() => [optimistic(api)]);
    app.dispatch(add());
    app.dispatch(begin(api.calls[0].id, plus(10)));
    expect([app.screen().count, app.aborted()]).toEqual([11, [false]]);
    await api.calls[0].fail();
    expect(app.getState()).toStrictEqual(settled(0, 'revert'));
  });

  it("opens nothing for an epic's late copy of a begin, and passes its copy of a commit", () => {
    const epic = (action$) =>
      action$.pipe(
        ofType('add'),
        optimistic(() => of(10)),
      );
    const copier = (action$) =>
      action$.pipe(
        ofType('add/begin', 'add/commit'),
        map((action) => ({ ...action, type: 'plus' })),
      );
    const app = createApp({ count }, [epic, copier]);
    app.dispatch(add());
    expect(app.getState()).toStrictEqual({ count: 12 });
  });

  it('treats a copy of a begin as an ordinary action after the commit', async () => {
    const app = appWith(() => [optimistic(api, { id: () => 0 })]);
    app.dispatch(add(1));
    await api.calls[0].succeed();
    app.dispatch({ ...app.ofType('add/begin')[0], type: 'plus' });
    expect(app.getState()).toStrictEqual(settled(2, 'commit'));
    app.dispatch(add(10));
    expect(app.screen().count).toBe(12);
  });

  it('reduces a copy of a commit that it kept from reducers', async () => {
    const app = appWith(() => [optimistic(api)]);
    app.dispatch(add(1));
    app.dispatch(rebase(plus(1), { includes: [api.calls[0].id] }));
    await api.calls[0].succeed(10);
    app.dispatch({ ...app.ofType('add/commit')[0], type: 'plus' });
    expect(app.getState()).toStrictEqual(settled(11));
  });

  it('lets no late copy of a commit end the next transaction with that id', async () => {
    const app = appWith(() => [optimistic(api, { id: () => 0 })]);
    app.dispatch(add(1));
    await api.calls[0].succeed(100);
    [add(10), { ...app.ofType('add/commit')[0], type: 'plus' }].forEach(app.dispatch);
    await api.calls[1].fail();
    expect(app.getState()).toStrictEqual(settled(101, 'commit', 'revert'));
  });

  it('puts nothing under meta that looks like data to a deep walk', () => {
    const app = appWith(() => [optimistic(api)]);
    app.dispatch(add());
    const { meta } = app.ofType('add/begin')[0];
    const [handle] = Object.getOwnPropertySymbols(meta).map((key) => meta[key]);
    expect(isPlainObject(handle)).toBe(false);
  });

  it.each([
    ['is not enhanced', combineReducers({ count, none: () => null }), 1],
    [
      'has an enhanced slice',
      combineReducers({ count, app: combineReducers({ deep: enhanceReducer({ count }) }) }),
      0,
    ],
  ])('warns once, or not at all, of a reducer that %s', (_what, reducer, times) => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    const store = createStore(reducer, applyMiddleware(transactionMiddleware));
    store.dispatch(atom([]));
    of(add(), add()).pipe(optimistic(api)).subscribe(store.dispatch);
    expect(warn.mock.calls).toEqual(
      Array(times).fill([expect.stringMatching(/no ledger.*enhanceReducer/)]),
    );
  });

  it('throws a clear error when it is called instead of listed', () => {
    expect(() => transactionMiddleware()).toThrow(/List it without calling it/);
  });

  it('keeps stores apart', () => {
    const [one, two] = [0, 1].map(() => appWith(() => [optimistic(api, { id: () => 0 })]));
    [one, two].forEach((app) => app.dispatch(add()));
    one.dispatch(revertAll());
    expect([selectPending(two.getState()).length, one.aborted()]).toEqual([1, [true, false]]);
  });

  it('passes on values that are not actions, and returns what the chain returns', () => {
    const last = () => (next) => (action) => (action?.type ? (next(action), 'done') : 'other');
    const app = createApp({ count }, [], { middleware: [transactionMiddleware, last] });
    expect([() => {}, null, plus(), atom([plus()])].map(app.dispatch)).toEqual([
      'other',
      'other',
      'done',
      'done',
    ]);
  });
});

describe('a cancelled bufferAtom', () => {
  const buffered = (stop$) => [optimistic(api), bufferAtom({ time: 10 }), takeUntil(stop$)];

  it('delivers the commit that it held, and drops a begin whose request is aborted', async () => {
    const app = appWith(buffered);
    app.dispatch(add(1));
    await vi.advanceTimersByTimeAsync(10);
    await api.calls[0].succeed();
    [add(10), stop].forEach(app.dispatch);
    await settle();
    expect([app.getState(), app.actionLog()]).toStrictEqual([settled(1, 'commit'), ['+1', '=1']]);
    expect(app.aborted()).toEqual([false, true]);
  });

  it('delivers a begin that it held along with its commit', async () => {
    const app = appWith(buffered);
    app.dispatch(add(1));
    await vi.advanceTimersByTimeAsync(10);
    app.dispatch(add(10));
    await api.calls[1].succeed();
    app.dispatch(stop);
    await settle();
    expect(app.screen().count).toBe(10);
    expect(app.actionLog().sort()).toEqual(['+1', '+10', '-1:cancelled!', '=10']);
  });

  it('delivers a commit whose begin went around it', async () => {
    const endings = new Subject();
    const app = createApp({ count, reduced }, (action$) =>
      endings.pipe(bufferAtom({ time: 10 }), takeUntil(action$.pipe(ofType('stop')))),
    );
    of(add())
      .pipe(optimistic(() => of(0)))
      .subscribe((action) =>
        action.type === 'add/begin' ? app.dispatch(action) : endings.next(action),
      );
    app.dispatch(stop);
    expect(app.getState()).toStrictEqual(settled(1, 'commit'));
  });

  it('delivers a revert written by hand, after an atom that is still in the queue', () => {
    const script = [begin(1, plus()), plus(10), revert(1)];
    const app = appWith(() => [
      switchMap(({ payload }) =>
        payload ? concat(script, NEVER).pipe(bufferAtom({ count: 2 })) : NEVER,
      ),
    ]);
    app.dispatch(together(add(1), add(0)));
    expect(app.getState()).toStrictEqual({ count: 10, reduced: ['@@transaction/revert'] });
  });

  it('keeps a revertAll, and drops ordinary actions', () => {
    const source = new Subject();
    const app = createApp({ count }, (action$) =>
      source.pipe(bufferAtom({ count: 3 }), takeUntil(action$.pipe(ofType('stop')))),
    );
    for (const action of [begin(1, plus(1)), plus(10), plus(10), plus(100), revertAll()]) {
      source.next(action);
    }
    app.dispatch(stop);
    expect(app.getState()).toStrictEqual({ count: 20 });
  });

  it('logs that the middleware is missing if it has already emitted a begin', async () => {
    const app = appWith((stop$) => [optimistic(api), bufferAtom({ count: 1 }), takeUntil(stop$)], {
      middleware: [],
    });
    [add(), stop].forEach(app.dispatch);
    await settle();
    expect(logged.mock.calls).toEqual([
      [expect.stringMatching(/stream was cancelled.*Add the middleware, last/)],
    ]);
    logged.mockClear();
  });

  it('delivers a successful write even if none of its actions has reached the store', async () => {
    const app = appWith(buffered);
    app.dispatch(add());
    await api.calls[0].succeed();
    app.dispatch(stop);
    expect([app.getState(), app.actionLog()]).toStrictEqual([settled(1, 'commit'), ['+1', '=1']]);
  });

  it('logs an error if neither its atoms nor its triggers have ever reached the store', async () => {
    const app = appWith((stop$) => [map(({ payload }) => add(payload)), ...buffered(stop$)]);
    app.dispatch(add());
    await api.calls[0].succeed();
    app.dispatch(stop);
    await settle();
    expect(app.getState()).toStrictEqual(settled(0));
    expect(logged.mock.calls).toEqual([[expect.stringContaining('cancel before bufferAtom')]]);
    logged.mockClear();
  });
});

describe('bufferAtom in optimistic mode', () => {
  const guessing = (stop$) => [
    map(({ payload }) => (payload === 'boom' ? { type: 'boom' } : plus(payload))),
    bufferAtom({ optimistic: true, time: 10 }),
    takeUntil(stop$),
  ];

  it('shows members at once, keeps them at the close, and reverts when cancelled', async () => {
    const app = appWith(guessing);
    [add(1), add(2)].forEach(app.dispatch);
    expect([app.screen().count, selectPending(app.getState()).length]).toEqual([3, 1]);
    await vi.advanceTimersByTimeAsync(10);
    [add(10), add(20), stop].forEach(app.dispatch);
    expect(app.getState()).toStrictEqual({
      count: 3,
      reduced: ['@@transaction/commit', '@@transaction/revert'],
    });
  });

  it('starts a new transaction after a hand-written revert, and drops its queued begins', async () => {
    const app = appWith(guessing);
    [add(1), together(add(2), revertAll()), revertAll(), add(10)].forEach(app.dispatch);
    await vi.advanceTimersByTimeAsync(10);
    expect([app.screen().count, selectPending(app.getState())]).toEqual([10, []]);
  });

  it('is all or nothing when a member throws', async () => {
    const app = appWith(guessing);
    app.dispatch(together(add(1), add('boom'), add(2)));
    await vi.runAllTimersAsync();
    expect([app.screen().count, selectPending(app.getState()), uncaught.splice(0)]).toEqual([
      0,
      [],
      ['boom'],
    ]);
  });
});

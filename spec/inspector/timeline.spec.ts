import { configureStore, createAction, createDynamicMiddleware } from '@reduxjs/toolkit';
import { atom, begin, bufferAtom, commit, createQueue, createTempIds } from 'optimistic-epics';
import { enhanceReducer, optimistic, rebase, refresh, revert, revertAll } from 'optimistic-epics';
import {
  createOptimisticAction,
  tempId,
  transactionMiddleware,
  whenOnline,
} from 'optimistic-epics';
import { createOptimisticManager, createOptimisticReducer } from 'optimistic-epics/manager';
import optimist from 'optimistic-epics/optimist';
import { applyMiddleware, combineReducers, legacy_createStore as createStore } from 'redux';
import { createEpicMiddleware, ofType } from 'redux-observable';
import { BehaviorSubject, NEVER, map, of } from 'rxjs';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { Session } from '../../lib/inspector/Session';
import { headOf } from '../../lib/inspector/statusOf';
import { add, count, createApi, createApp, plus } from '../support/store';
import { inspect, labelsOf } from './support';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

describe('why a transaction is pending', () => {
  it('names the request ahead, and the first of the line', async () => {
    const { app, api, session, recorder, labels } = inspect({ concurrency: 'concat' });
    for (const amount of [1, 2, 3]) app.dispatch(add(amount));
    expect(labels()).toEqual(['sent', 'behind #1 add', 'behind #2 add']);
    expect(headOf(recorder.list()[2], session).number).toBe(1);

    await api.calls[0].succeed();
    expect(labels()).toEqual(['committed', 'sent', 'behind #2 add']);
  });

  it('names an adopted action as its slice does, and no other trigger', () => {
    const toggled = createOptimisticAction(createAction('todos/toggled'));
    const epic = (action$) =>
      action$.pipe(
        ofType(toggled.type, 'alarm/trigger'),
        optimistic(createApi(), { concurrency: 'concat' }),
      );
    const { app, labels } = inspect({}, { epics: [epic] });
    for (const trigger of [toggled(), { type: 'alarm/trigger' }, toggled()]) app.dispatch(trigger);
    expect(labels()).toEqual(['sent', 'behind #1 todos/toggled', 'behind #2 alarm/trigger']);
  });

  it('names the row whose id it needs', async () => {
    const tempIds = createTempIds();
    const create = createApi();
    const options = { tempIds, tempId: ({ id }) => id, realId: (id) => id };
    const epic = (action$) => action$.pipe(ofType('create'), optimistic(create, options));
    const { app, recorder, labels } = inspect({ tempIds }, { epics: [epic] });
    const id = tempId();
    app.dispatch({ type: 'create', id });
    app.dispatch({ ...add(), id });
    expect(labels()).toEqual(['sent', `needs the id of tmp…${id.slice(-4)}`]);

    await create.calls[0].succeed(42);
    expect(labels()).toEqual(['committed', 'sent']);
    expect(recorder.list()[1].trigger.id).toBe(42);
  });

  it('counts down a delay and a retry, and keeps each attempt', async () => {
    const { app, api, recorder, labels } = inspect({ delay: 2000, retry: { delay: 4000 } });
    const start = Date.now();
    app.dispatch(add());
    expect(labels()).toEqual(['delayed, goes in 2 s']);
    await vi.advanceTimersByTimeAsync(2500);
    await api.calls[0].fail('down');
    expect(labels()).toEqual(['attempt 2 in 4 s']);
    await vi.advanceTimersByTimeAsync(3000);
    expect(labels()).toEqual(['attempt 2 in 1 s']);
    await vi.advanceTimersByTimeAsync(1000);
    expect(labels()).toEqual(['sent, attempt 2']);
    expect(recorder.list()[0].attempts).toEqual([
      { number: 1, sent: start + 2000, ended: start + 2500, error: 'down', elsewhere: false },
      { number: 2, sent: start + 6500, elsewhere: false },
    ]);
  });

  it('says offline, and then that the queue is full', () => {
    const online = new BehaviorSubject(false);
    const queue = createQueue({ parallel: 1 });
    const key = ({ payload }) => payload;
    const { app, labels } = inspect({ delay: whenOnline(online), queue, key });
    app.dispatch(add(1));
    app.dispatch(add(2));
    expect(labels()).toEqual(['offline', 'offline']);
    online.next(true);
    expect(labels()).toEqual(['sent', 'queue is full']);
  });

  it('says that a read goes first', () => {
    const queue = createQueue();
    const reader = () => of(0).pipe(refresh(() => NEVER, { queue, loaded: plus, maxWait: 0 }));
    const { app, labels } = inspect({ queue }, { epics: [reader] });
    app.dispatch(add());
    expect(labels()).toEqual(['behind a refresh']);
  });

  it('says that the ending is held up', async () => {
    const { app, api, labels } = inspect({}, { pipe: [bufferAtom({ time: 200 })] });
    app.dispatch(add());
    await api.calls[0].succeed();
    expect(labels()).toEqual(['commit on its way']);
    await vi.advanceTimersByTimeAsync(200);
    expect(labels()).toEqual(['committed']);
  });
});

describe.each(['first', 'last'])('with its middleware %s', (place) => {
  it('tells how each transaction of an operator ended, once', async () => {
    const key = ({ payload }) => payload;
    const { app, api, recorder, labels } = inspect({ concurrency: 'switch', key }, { place });
    for (const amount of [1, 1, 2, 3, 4]) app.dispatch(add(amount));
    await api.calls[1].succeed('saved');
    await api.calls[2].fail({ status: 409 });
    app.dispatch(rebase(plus(3), { includes: [api.calls[3].id] }));
    await api.calls[3].fail();
    app.dispatch(revertAll());
    expect(labels()).toEqual([
      'reverted: superseded',
      'committed',
      'reverted: error 409',
      'committed early',
      'reverted: cancelled',
    ]);
    expect(recorder.list()[1].ending.result).toBe('saved');
    expect(recorder.pending).toBe(0);
  });

  it('shows transactions begun by hand', () => {
    const { app, recorder, labels } = inspect({}, { place });
    app.dispatch(atom([1, 2, 3, 4].map((id) => begin(id, plus(id)))));
    app.dispatch(begin(1, plus(10)));
    expect(labels()).toEqual(Array(4).fill('awaits a commit or revert'));
    expect(recorder.list().map(({ trigger }) => trigger.payload)).toEqual([1, 2, 3, 4]);

    app.dispatch(atom([commit(1), revert(2)]));
    app.dispatch(rebase(plus(3), { includes: [3] }));
    app.dispatch(revertAll());
    expect(labels()).toEqual(['committed', 'reverted', 'committed early', 'reverted: cancelled']);
  });

  it('shows one by hand that an epic answers with a trigger', () => {
    const epic = (action$) =>
      action$.pipe(
        ofType('plus'),
        map(() => add()),
      );
    const { app, recorder } = inspect({}, { place, epics: [epic] });
    app.dispatch(begin('own', plus(5)));
    const triggers = recorder.list().map(({ trigger }) => `${trigger.type} ${trigger.payload}`);
    expect(triggers.sort()).toEqual(['add 1', 'plus 5']);
  });
});

describe('other ways in', () => {
  it('shows the transactions of the drop-in entries', () => {
    const session = new Session(10);
    const reducer = createOptimisticReducer(optimist(combineReducers({ count })));
    const store = createStore(reducer, applyMiddleware(session.middleware));
    const { postAction, rollback } = createOptimisticManager(store);
    for (const id of [1, 2]) store.dispatch({ ...plus(id), optimist: { type: 'BEGIN', id } });
    store.dispatch(postAction(plus(3), 'third'));
    expect(session.recorder.pending).toBe(3);
    expect(session.recorder.list().map(({ trigger }) => trigger.payload)).toEqual([1, 2, plus(3)]);

    store.dispatch({ type: 'done', optimist: { type: 'COMMIT', id: 1 } });
    store.dispatch({ type: 'failed', optimist: { type: 'REVERT', id: 2 } });
    rollback('third');
    expect(labelsOf(session)).toEqual(['committed', 'reverted', 'reverted']);
  });

  it('follows an operator by its actions where there is no transactionMiddleware', async () => {
    const session = new Session(10);
    const api = createApi();
    const epic = (action$) => action$.pipe(ofType('add'), optimistic(api));
    createApp({ count }, epic, { middleware: [session.middleware] }).dispatch(add());
    await api.calls[0].fail();
    expect(labelsOf(session)).toEqual(['reverted: error']);
  });

  it('picks up a request that is in flight before its begin reaches the store', async () => {
    const api = createApi();
    const epic = () => of(add()).pipe(optimistic(api), bufferAtom({ time: 200, until: NEVER }));
    const { labels, recorder } = inspect({}, { epics: [epic] });
    await vi.advanceTimersByTimeAsync(200);
    expect(labels()).toEqual(['sent']);
    expect(recorder.list()[0].attempts).toHaveLength(1);
  });

  it('picks up what is pending when it is added late', async () => {
    const session = new Session(10);
    const api = createApi();
    const dynamic = createDynamicMiddleware();
    const epics = createEpicMiddleware();
    const store = configureStore({
      reducer: enhanceReducer({ count }),
      middleware: (defaults) => defaults().concat(dynamic.middleware, epics, transactionMiddleware),
    });
    epics.run((action$) => action$.pipe(ofType('add'), optimistic(api)));
    store.dispatch(add());
    store.dispatch(begin('own', plus()));
    dynamic.addMiddleware(session.middleware);
    store.dispatch(plus());
    expect(labelsOf(session)).toEqual(['sent', 'awaits a commit or revert']);
    await api.calls[0].succeed();
    expect(labelsOf(session)).toEqual(['committed', 'awaits a commit or revert']);
  });
});

describe('what it remembers', () => {
  it('is all that is pending, and the last `limit` to end', async () => {
    const { app, api, recorder } = inspect({}, { limit: 2 });
    const numbers = () => recorder.list().map(({ number }) => number);
    for (let at = 0; at < 5; at++) app.dispatch(add());
    expect(numbers()).toEqual([1, 2, 3, 4, 5]);
    for (const at of [4, 1, 2]) await api.calls[at].succeed();
    expect(numbers()).toEqual([1, 2, 3, 4]);
    recorder.clear();
    expect(numbers()).toEqual([1, 4]);
  });

  it('is the latest attempts of an endless retry', async () => {
    const { app, api, recorder } = inspect({ retry: {} });
    app.dispatch(add());
    for (let at = 0; at < 99; at++) await api.calls[at].fail();
    const numbers = recorder.list()[0].attempts.map(({ number }) => number);
    expect(numbers).toEqual(Array.from({ length: 20 }, (_, at) => 81 + at));
  });

  it('leaves a lull out of the timeline, but no time in which something is pending', async () => {
    const { app, api, recorder } = inspect();
    app.dispatch(add());
    await api.calls[0].succeed();
    for (let at = 0; at < 2; at++) {
      await vi.advanceTimersByTimeAsync(60_000);
      app.dispatch(add());
    }
    const [first, second, third] = recorder.list().map(({ begun, idle }) => begun - idle);
    expect([second - first, third - second]).toEqual([250, 60_000]);
  });
});

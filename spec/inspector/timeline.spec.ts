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
import { InspectorModel } from '../../lib/inspector/InspectorModel';
import { firstInQueue } from '../../lib/inspector/statusOf';
import { add, count, createApi, createApp, plus } from '../support/store';
import { inspect, labelsOf } from './support';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

describe('the status of a pending transaction', () => {
  it('names the request ahead of it, and the first in its queue', async () => {
    const { app, api, model, recorder, labels } = inspect({ concurrency: 'concat' });
    for (const amount of [1, 2, 3]) app.dispatch(add(amount));
    expect(labels()).toEqual(['sent', 'behind #1 add', 'behind #2 add']);
    expect(firstInQueue(recorder.list()[2], model).number).toBe(1);

    await api.calls[0].succeed();
    expect(labels()).toEqual(['committed', 'sent', 'behind #2 add']);
  });

  it("uses the slice's type for a wrapped slice action, and the full type for other triggers", () => {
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

  it('names the temporary id that the request is waiting for', async () => {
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

  it('says that the request is waiting for a refresh', () => {
    const queue = createQueue();
    const reader = () => of(0).pipe(refresh(() => NEVER, { queue, loaded: plus, maxWait: 0 }));
    const { app, labels } = inspect({ queue }, { epics: [reader] });
    app.dispatch(add());
    expect(labels()).toEqual(['behind a refresh']);
  });

  it('says that the commit has not reached the store yet', async () => {
    const { app, api, labels } = inspect({}, { pipe: [bufferAtom({ time: 200 })] });
    app.dispatch(add());
    await api.calls[0].succeed();
    expect(labels()).toEqual(['commit on its way']);
    await vi.advanceTimersByTimeAsync(200);
    expect(labels()).toEqual(['committed']);
  });
});

describe.each(['first', 'last'])('an inspector whose middleware comes %s', (place) => {
  it("shows the outcome of each of an operator's transactions once", async () => {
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
    expect(recorder.list()[1].outcome.result).toBe('saved');
    expect(recorder.pendingCount).toBe(0);
  });

  it('shows manual transactions', () => {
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

  it('shows a manual transaction and the trigger that an epic dispatches in response', () => {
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

describe('an inspector in other set-ups', () => {
  it('shows the transactions of the drop-in entries', () => {
    const model = new InspectorModel(10);
    const reducer = createOptimisticReducer(optimist(combineReducers({ count })));
    const store = createStore(reducer, applyMiddleware(model.middleware));
    const { postAction, rollback } = createOptimisticManager(store);
    for (const id of [1, 2]) store.dispatch({ ...plus(id), optimist: { type: 'BEGIN', id } });
    store.dispatch(postAction(plus(3), 'third'));
    expect(model.recorder.pendingCount).toBe(3);
    expect(model.recorder.list().map(({ trigger }) => trigger.payload)).toEqual([1, 2, plus(3)]);

    store.dispatch({ type: 'done', optimist: { type: 'COMMIT', id: 1 } });
    store.dispatch({ type: 'failed', optimist: { type: 'REVERT', id: 2 } });
    rollback('third');
    expect(labelsOf(model)).toEqual(['committed', 'reverted', 'reverted']);
  });

  it('follows an operator by its actions where there is no transactionMiddleware', async () => {
    const model = new InspectorModel(10);
    const api = createApi();
    const epic = (action$) => action$.pipe(ofType('add'), optimistic(api));
    createApp({ count }, epic, { middleware: [model.middleware] }).dispatch(add());
    await api.calls[0].fail();
    expect(labelsOf(model)).toEqual(['reverted: error']);
  });

  it('picks up a request that is in flight before its begin reaches the store', async () => {
    const api = createApi();
    const epic = () => of(add()).pipe(optimistic(api), bufferAtom({ time: 200, until: NEVER }));
    const { labels, recorder } = inspect({}, { epics: [epic] });
    await vi.advanceTimersByTimeAsync(200);
    expect(labels()).toEqual(['sent']);
    expect(recorder.list()[0].attempts).toHaveLength(1);
  });

  it('picks up the pending transactions when its middleware is added late', async () => {
    const model = new InspectorModel(10);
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
    dynamic.addMiddleware(model.middleware);
    store.dispatch(plus());
    expect(labelsOf(model)).toEqual(['sent', 'awaits a commit or revert']);
    await api.calls[0].succeed();
    expect(labelsOf(model)).toEqual(['committed', 'awaits a commit or revert']);
  });
});

describe("the inspector's history", () => {
  it('keeps every pending transaction, and the last `limit` that have ended', async () => {
    const { app, api, recorder } = inspect({}, { limit: 2 });
    const numbers = () => recorder.list().map(({ number }) => number);
    for (let at = 0; at < 5; at++) app.dispatch(add());
    expect(numbers()).toEqual([1, 2, 3, 4, 5]);
    for (const at of [4, 1, 2]) await api.calls[at].succeed();
    expect(numbers()).toEqual([1, 2, 3, 4]);
    recorder.clear();
    expect(numbers()).toEqual([1, 4]);
  });

  it('keeps only the latest attempts of an endless retry', async () => {
    const { app, api, recorder } = inspect({ retry: {} });
    app.dispatch(add());
    for (let at = 0; at < 99; at++) await api.calls[at].fail();
    const numbers = recorder.list()[0].attempts.map(({ number }) => number);
    expect(numbers).toEqual(Array.from({ length: 20 }, (_, at) => 81 + at));
  });

  it('skips idle time, but not time in which a transaction is pending', async () => {
    const { app, api, recorder } = inspect();
    app.dispatch(add());
    await api.calls[0].succeed();
    for (let at = 0; at < 2; at++) {
      await vi.advanceTimersByTimeAsync(60_000);
      app.dispatch(add());
    }
    const [first, second, third] = recorder
      .list()
      .map(({ startedAt, skippedTime }) => startedAt - skippedTime);
    expect([second - first, third - second]).toEqual([250, 60_000]);
  });
});

import { createQueue, selectPending, whenOnline } from 'optimistic-epics';
import { BehaviorSubject } from 'rxjs';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { add } from '../support/store';
import { inspect } from './support';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

it('"Hold" keeps guesses on screen, and releases the requests in order', async () => {
  const { app, api, simulator, labels } = inspect();
  simulator.set({ hold: true });
  for (const amount of [1, 2, 3]) app.dispatch(add(amount));
  await vi.advanceTimersByTimeAsync(60_000);
  expect(labels()).toEqual(['held', 'held', 'held']);
  expect(app.screen()).toEqual({ count: 6 });
  expect(api.sent()).toEqual([]);

  simulator.set({ hold: false });
  expect(api.sent()).toEqual([1, 2, 3]);
});

it('releasing a held request allows it one attempt', async () => {
  const { app, api, simulator, recorder, labels } = inspect({ retry: 1 });
  simulator.set({ hold: true });
  app.dispatch(add(1));
  app.dispatch(add(2));
  simulator.release(recorder.list()[1].transaction);
  expect(labels()).toEqual(['held', 'sent']);
  await api.calls[0].fail();
  expect(labels()).toEqual(['held', 'held']);
  expect(api.sent()).toEqual([2]);
});

it('"Slow" delays each attempt from the moment that its turn comes', async () => {
  const { app, api, simulator, labels } = inspect({ concurrency: 'concat', retry: 1 });
  simulator.set({ slow: 3000 });
  app.dispatch(add(1));
  app.dispatch(add(2));
  await vi.advanceTimersByTimeAsync(2999);
  expect(labels()).toEqual(['slowed, due in 1 s', 'behind #1 add']);
  await vi.advanceTimersByTimeAsync(1);
  await api.calls[0].fail();
  expect(labels()).toEqual(['slowed, due in 3 s', 'behind #1 add']);
  await vi.advanceTimersByTimeAsync(3000);
  await api.calls[1].succeed();
  expect(labels()).toEqual(['committed', 'slowed, due in 3 s']);
});

it('"Fail next" shows the next guess briefly, and reverts only that one without sending it', async () => {
  const { app, api, simulator, labels } = inspect({ retry: 3 });
  app.dispatch(add(1));
  simulator.set({ failNext: true });
  app.dispatch(add(10));
  app.dispatch(add(100));
  expect(app.screen()).toEqual({ count: 111 });

  await vi.advanceTimersByTimeAsync(400);
  expect(labels()).toEqual(['sent', 'reverted: error', 'sent']);
  expect(app.screen()).toEqual({ count: 101 });
  expect(api.sent()).toEqual([1, 100]);
  expect(app.ofType('add/revert')).toMatchObject([
    { error: true, payload: { name: 'InspectorError' }, meta: { transaction: { sent: false } } },
  ]);
  expect(simulator.settings.failNext).toBe(false);
});

it('"Fail next" waits for a request that is ready to be sent', async () => {
  const online = new BehaviorSubject(true);
  const { app, simulator, labels } = inspect({ concurrency: 'switch', delay: whenOnline(online) });
  simulator.set({ failNext: true });
  app.dispatch(add(1));
  app.dispatch(add(2));
  online.next(false);
  await vi.advanceTimersByTimeAsync(1000);
  expect(labels()).toEqual(['reverted: superseded', 'offline']);

  online.next(true);
  await vi.advanceTimersByTimeAsync(400);
  expect(labels()).toEqual(['reverted: superseded', 'reverted: error']);
});

it('failing a request in flight aborts it', () => {
  const { app, api, simulator, recorder } = inspect();
  app.dispatch(add());
  simulator.fail(recorder.list()[0].transaction);
  expect(api.calls[0].signal.aborted).toBe(true);
  expect(selectPending(app.getState())).toEqual([]);
});

it.each([{ hold: true }, { slow: 1000 }, { failNext: true }])(
  'a reset after %o leaves no held request and no timer',
  (settings) => {
    const { app, api, simulator } = inspect();
    simulator.set(settings);
    app.dispatch(add(1));
    simulator.reset();
    app.dispatch(add(2));
    expect(api.sent()).toEqual([1, 2]);
    expect(vi.getTimerCount()).toBe(0);
  },
);

it('asking why a request waits does not start its delay', () => {
  const queue = createQueue();
  let wait = { reason: 'storage' };
  queue.group.attach({ gate: () => wait });
  const { app, simulator, labels } = inspect({ queue });
  simulator.set({ slow: 1000 });
  app.dispatch(add());
  wait = undefined;
  expect(labels()).toEqual(['held']);
  expect(vi.getTimerCount()).toBe(0);
});

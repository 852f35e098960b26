import { selectPending, whenOnline } from 'optimistic-epics';
import { BehaviorSubject } from 'rxjs';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { add } from '../support/store';
import { inspect } from './support';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

it('holds requests with their guesses on screen, and lets them go in order', async () => {
  const { app, api, trouble, labels } = inspect();
  trouble.set({ hold: true });
  for (const amount of [1, 2, 3]) app.dispatch(add(amount));
  await vi.advanceTimersByTimeAsync(60_000);
  expect(labels()).toEqual(['held', 'held', 'held']);
  expect(app.screen()).toEqual({ count: 6 });
  expect(api.sent()).toEqual([]);

  trouble.set({ hold: false });
  expect(api.sent()).toEqual([1, 2, 3]);
});

it('lets one held request make one attempt', async () => {
  const { app, api, trouble, recorder, labels } = inspect({ retry: 1 });
  trouble.set({ hold: true });
  app.dispatch(add(1));
  app.dispatch(add(2));
  trouble.letGo(recorder.list()[1].transaction);
  expect(labels()).toEqual(['held', 'sent']);
  await api.calls[0].fail();
  expect(labels()).toEqual(['held', 'held']);
  expect(api.sent()).toEqual([2]);
});

it('slows each attempt, from when its turn comes', async () => {
  const { app, api, trouble, labels } = inspect({ concurrency: 'concat', retry: 1 });
  trouble.set({ slow: 3000 });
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

it('fails the next request, unsent, once its guess has been seen, and no other', async () => {
  const { app, api, trouble, labels } = inspect({ retry: 3 });
  app.dispatch(add(1));
  trouble.set({ failNext: true });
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
  expect(trouble.settings.failNext).toBe(false);
});

it('keeps the failure for a request that would really go', async () => {
  const online = new BehaviorSubject(true);
  const { app, trouble, labels } = inspect({ concurrency: 'switch', delay: whenOnline(online) });
  trouble.set({ failNext: true });
  app.dispatch(add(1));
  app.dispatch(add(2));
  online.next(false);
  await vi.advanceTimersByTimeAsync(1000);
  expect(labels()).toEqual(['reverted: superseded', 'offline']);

  online.next(true);
  await vi.advanceTimersByTimeAsync(400);
  expect(labels()).toEqual(['reverted: superseded', 'reverted: error']);
});

it('aborts a request in flight that it is asked to fail', () => {
  const { app, api, trouble, recorder } = inspect();
  app.dispatch(add());
  trouble.fail(recorder.list()[0].transaction);
  expect(api.calls[0].signal.aborted).toBe(true);
  expect(selectPending(app.getState())).toEqual([]);
});

it.each([{ hold: true }, { slow: 1000 }, { failNext: true }])(
  'leaves no request and no timer behind when it stops after %o',
  (settings) => {
    const { app, api, trouble } = inspect();
    trouble.set(settings);
    app.dispatch(add(1));
    trouble.stop();
    app.dispatch(add(2));
    expect(api.sent()).toEqual([1, 2]);
    expect(vi.getTimerCount()).toBe(0);
  },
);

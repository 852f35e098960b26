import 'fake-indexeddb/auto';
import { createOutbox, keyValueStorage } from 'optimistic-epics/outbox';
import { ofType } from 'redux-observable';
import { delay } from 'rxjs';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { createApi, settle } from '../support/store';
import { boot, createDisk, open, rename } from './support';

beforeEach(() => void vi.useFakeTimers({ now: 1_000_000 }));
afterEach(() => void vi.useRealTimers());

it('a paused outbox stores and shows new writes, and reports them in list() and status$', async () => {
  const page = await open();
  page.outbox.pause();
  page.dispatch(rename(1, 'a'));
  expect([page.titles(), page.api.calls]).toEqual([['a'], []]);
  expect(page.status()).toEqual({ pending: 1, unusable: 0, waitingFor: 'resume' });
  expect(await page.outbox.list()).toEqual([
    { id: expect.any(String), operator: 'rename', trigger: rename(1, 'a'), time: 1e6, sent: false },
  ]);
  page.online.next(false);
  page.outbox.resume();
  expect(page.status().waitingFor).toBe('network');
});

it('status$ reports the restore even while offline, because the pending count is not final until then', async () => {
  const page = boot({ isOnline: false });
  expect(page.status().waitingFor).toBe('restore');
  await settle();
  expect(page.status().waitingFor).toBe('network');
});

it('clear() ends a rate limit, which belonged to the user who has logged out', async () => {
  const page = await open();
  page.dispatch(rename(1, 'a'));
  await page.api.calls[0].fail({ status: 429, headers: { 'retry-after': '3600' } });
  await page.outbox.clear();
  page.dispatch(rename(1, 'b'));
  expect(page.api.sent().map(({ title }) => title)).toEqual(['a', 'b']);
});

it('close() waits for a commit that is on its way, so that the write is not sent again', async () => {
  const api = createApi();
  const epic = (outbox) => (action$) =>
    action$.pipe(ofType('rename'), outbox.optimistic('rename', api), delay(100));
  const page = await open({ operators: [], epic });
  page.dispatch(rename(1, 'a'));
  await vi.advanceTimersByTimeAsync(100);
  await api.calls[0].succeed();
  const closing = page.outbox.close();
  await vi.advanceTimersByTimeAsync(100);
  await closing;
  expect([page.titles(), page.disk.length]).toEqual([['a'], 0]);
});

it.each([
  [() => createOutbox(), /createOutbox's options must be an object/],
  [() => createOutbox({}), /name must be a non-empty string or a number.*user's id/],
  [() => createOutbox({ name: 'a', storage: createDisk() }), /keyValueStorage\(localStorage\)/],
  [() => createOutbox({ name: 'a', online: true }), /online must be an observable/],
  [() => createOutbox({ name: 'a', after: () => {} }), /after must be an observable or a promise/],
  [() => createOutbox({ name: 'a', version: 1.5 }), /version must be a whole number/],
  [() => createOutbox({ name: 'a', maxAge: -1 }), /maxAge must be 0 or more/],
  [() => createOutbox({ name: 'a', migrate: {} }), /migrate must be a function/],
  [() => createOutbox({ name: 'a', keepFailed: 1 }), /keepFailed must be true or false/],
  [() => createOutbox({ name: 'a' }).optimistic('a', fetch, null), /options must be an object/],
  [() => keyValueStorage(new Map()), /getItem, setItem, removeItem/],
  [() => keyValueStorage(), /getItem, setItem, removeItem/],
  [() => createOutbox({ name: 'a' }).optimistic(() => {}), /name must be.*It goes first/],
  [() => createOutbox({ name: 'a' }).optimistic('a'), /apiCall must be a function/],
  [() => createOutbox({ name: 'a' }).optimistic('a', fetch, { timeout: '1' }), /timeout must be/],
  [() => createOutbox({ name: 'a' }).discard(), /discard\(\) must be a string or a number/],
])('the outbox refuses bad input with a clear error (%#)', (call, message) =>
  expect(call).toThrow(message),
);

import { atom, awaitOutcome, revertAll, selectPending, tempId } from 'optimistic-epics';
import { NEVER, Subject } from 'rxjs';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { settle } from '../../support/store';
import { create, failure, open, rename, titlesSent } from '../support';

beforeEach(() => void vi.useFakeTimers({ now: 1_000_000 }));
afterEach(() => void vi.useRealTimers());

describe('a write', () => {
  it('shows at once, is stored before it is sent, and is deleted at its commit', async () => {
    const page = await open();
    page.dispatch(rename(1, 'a'));
    expect([page.titles(), titlesSent(page)]).toEqual([['a'], ['a']]);
    expect(page.disk.records()).toMatchObject([{ id: page.api.calls[0].id, sent: true }]);
    expect([...page.disk.items][0].join('').length).toBeLessThan(600);
    await page.api.calls[0].succeed();
    expect([page.disk.length, page.status().pending, page.problems]).toEqual([0, 0, []]);
  });

  it.each([
    ['a debounce', { renaming: { delay: 300, concurrency: 'switch' } }],
    ['a time offline', { isOnline: false }],
  ])('is sent after a reload that happens during %s', async (_what, options) => {
    const first = await open(options);
    first.dispatch(rename(1, 'a'));
    const [{ id }] = selectPending(first.getState());
    const page = await first.reload();
    expect([page.titles(), page.types()]).toEqual([['a'], ['rename/begin']]);
    await vi.advanceTimersByTimeAsync(300);
    expect(page.api.calls).toMatchObject([{ id, attempt: 1, trigger: rename(1, 'a') }]);
  });

  it('is stored without the marker that awaitOutcome adds to its trigger', async () => {
    const page = await open();
    const outcome = awaitOutcome(page.dispatch, rename(1, 'a'));
    expect(page.disk.records()[0].trigger).toEqual(rename(1, 'a'));
    await page.api.calls[0].succeed('ok');
    expect(await outcome).toEqual({ status: 'committed', result: 'ok' });
  });

  it.each([
    ['a refusal', (page) => page.api.calls[0].fail(failure(422))],
    ['an undo', (page) => page.dispatch({ type: 'undo' })],
    ['revertAll()', (page) => page.dispatch(revertAll())],
    ['discard()', (page) => page.outbox.discard(page.api.calls[0].id)],
    ['clear()', (page) => page.outbox.clear()],
  ])('is deleted by %s', async (_what, end) => {
    const undo = new Subject();
    const page = await open({ renaming: { cancelOn: () => undo } });
    page.subscribe(() => page.titles()[0] === 'a' && page.api.calls.length && undo.next());
    page.dispatch(rename(1, 'a'));
    await end(page);
    expect([page.titles(), page.disk.length]).toEqual([['old'], 0]);
  });

  it('is stored with its coalesced trigger before the write that it supersedes is deleted', async () => {
    const coalesce = (older, newer) => ({
      ...newer,
      payload: { ...older.payload, ...newer.payload },
    });
    const first = await open({ renaming: { concurrency: 'latest', delay: 300, coalesce } });
    first.dispatch({ type: 'rename', payload: { id: 1, title: 'a' } });
    first.disk.removeItem = () => {};
    first.dispatch({ type: 'rename', payload: { id: 1, done: true } });
    expect(first.disk.length).toBe(2);
    const page = await first.reload();
    await vi.advanceTimersByTimeAsync(300);
    expect([page.api.sent(), page.disk.length]).toEqual([[{ id: 1, title: 'a', done: true }], 1]);
  });

  it('is retried without limit under one id, and at once when the network comes back', async () => {
    const page = await open();
    page.dispatch(rename(1, 'a'));
    for (let n = 0; n < 20; n++) {
      await page.api.calls[n].fail(failure(503));
      await vi.advanceTimersToNextTimerAsync();
    }
    await vi.advanceTimersByTimeAsync(30_000);
    expect([page.api.calls.length, page.api.calls[20].signal.aborted]).toEqual([21, true]);
    [false, true].forEach((value) => page.online.next(value));
    expect([page.api.calls.length, new Set(page.api.calls.map(({ id }) => id)).size]).toEqual([
      22, 1,
    ]);
  });

  it.each([
    [new Error('HTTP 422'), 1],
    [new TypeError('Failed to fetch'), 0],
    [{ status: 'FETCH_ERROR' }, 0],
    [failure(503), 0],
  ])(
    'that keeps failing with %o causes %i warnings about a missing status',
    async (error, times) => {
      const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
      const page = await open();
      page.dispatch(rename(1, 'a'));
      for (const attempt of [0, 1]) {
        await page.api.calls[attempt].fail(error);
        await vi.advanceTimersByTimeAsync(1000);
      }
      expect(warn.mock.calls).toEqual(Array(times).fill([expect.stringMatching(/status/), error]));
    },
  );

  it('waits while six other requests are in flight', async () => {
    const page = await open();
    for (let id = 0; id < 10; id++) page.dispatch(rename(id, 'a'));
    expect(page.api.calls).toHaveLength(6);
  });

  it('is kept when the `online` stream completes while offline', async () => {
    const page = await open({ isOnline: false });
    page.dispatch(rename(1, 'a'));
    page.online.complete();
    expect([page.titles(), page.disk.length]).toEqual([['a'], 1]);
  });
});

describe('stopping', () => {
  it('an epic keeps its writes and their dependents stored, and they begin again when it restarts', async () => {
    const page = await open();
    const id = tempId();
    [create(id, 'a'), rename(id, 'b')].forEach(page.dispatch);
    page.start(['rename']);
    await vi.advanceTimersByTimeAsync(5000);
    expect([page.titles(), page.disk.length, page.problems]).toEqual([['old'], 2, []]);
    page.start();
    page.dispatch(rename(id, 'c'));
    await settle();
    await page.api.calls[1].succeed({ id: 42 });
    await page.api.calls[2].succeed();
    expect([page.api.calls[1].id, page.titles()]).toEqual([page.api.calls[0].id, ['old', 'c']]);
    expect(titlesSent(page)).toEqual(['a', 'a', 'b', 'c']);
  });

  it('the outbox with close() keeps its writes stored, and sends nothing more', async () => {
    const page = await open();
    [rename(1, 'a'), rename(1, 'b')].forEach(page.dispatch);
    await page.outbox.close();
    page.dispatch(rename(1, 'c'));
    await settle();
    expect([page.titles(), titlesSent(page), page.disk.length]).toEqual([['old'], ['a'], 2]);
    expect(vi.getTimerCount()).toBe(0);
  });

  it('an epic keeps a trigger that was waiting for the restore, unless revertAll() has followed it', async () => {
    const page = await open({ after: NEVER });
    [rename(1, 'a'), atom([revertAll()]), rename(1, 'b')].forEach(page.dispatch);
    page.start([]);
    expect(page.disk.records().map(({ trigger }) => trigger)).toEqual([rename(1, 'b')]);
  });
});

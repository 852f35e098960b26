import { atom, awaitOutcome, refresh, revertAll, selectPending, tempId } from 'optimistic-epics';
import { NEVER, Subject, of } from 'rxjs';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { createApi, settle } from '../support/store';
import { boot, create, createDisk, failure, open, rename } from './support';

beforeEach(() => void vi.useFakeTimers({ now: 1_000_000 }));
afterEach(() => void vi.useRealTimers());

const titlesSent = ({ api }) => api.sent().map(({ title }) => title);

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
    ['an offline spell', { isOnline: false }],
  ])('outlives a page that closes during %s', async (_what, options) => {
    const first = await open(options);
    first.dispatch(rename(1, 'a'));
    const [{ id }] = selectPending(first.getState());
    const page = await first.reload();
    expect([page.titles(), page.types()]).toEqual([['a'], ['rename/begin']]);
    await vi.advanceTimersByTimeAsync(300);
    expect(page.api.calls).toMatchObject([{ id, attempt: 1, trigger: rename(1, 'a') }]);
  });

  it('is stored without the mark that awaitOutcome follows it by', async () => {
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

  it('is stored as coalesced, before the one that it supersedes is deleted', async () => {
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

  it('is tried for ever, under one id, and at once when the network is back', async () => {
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
  ])('that keeps failing with %o warns %i times that it may be a refusal', async (error, times) => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    const page = await open();
    page.dispatch(rename(1, 'a'));
    for (const attempt of [0, 1]) {
      await page.api.calls[attempt].fail(error);
      await vi.advanceTimersByTimeAsync(1000);
    }
    expect(warn.mock.calls).toEqual(Array(times).fill([expect.stringMatching(/status/), error]));
  });

  it('shares six places with the others', async () => {
    const page = await open();
    for (let id = 0; id < 10; id++) page.dispatch(rename(id, 'a'));
    expect(page.api.calls).toHaveLength(6);
  });

  it('is kept when the stream of `online` ends while offline', async () => {
    const page = await open({ isOnline: false });
    page.dispatch(rename(1, 'a'));
    page.online.complete();
    expect([page.titles(), page.disk.length]).toEqual([['a'], 1]);
  });
});

describe('after a restart', () => {
  async function stored(...triggers) {
    const page = await open({ isOnline: false });
    triggers.forEach(page.dispatch);
    return page;
  }

  it('writes go in their first order, though the clock went back and keys are listed anyhow', async () => {
    const first = await stored(rename(1, 'a'));
    vi.setSystemTime(0);
    const second = await first.reload({ isOnline: false });
    [rename(1, 'b'), rename(1, 'c')].forEach(second.dispatch);
    const page = await open({ disk: createDisk([...second.disk.items].reverse()) });
    for (const n of [0, 1, 2]) await page.api.calls[n].succeed();
    expect([titlesSent(page), page.titles()]).toEqual([['a', 'b', 'c'], ['c']]);
  });

  it('that holds too for writes that were made before storage had been read', async () => {
    const { disk } = await stored(rename(1, 'a'));
    vi.setSystemTime(0);
    const second = boot({ disk, isOnline: false });
    [rename(1, 'b'), rename(1, 'c')].forEach(second.dispatch);
    await settle();
    const page = await second.reload();
    for (const n of [0, 1, 2]) await page.api.calls[n].succeed();
    expect(titlesSent(page)).toEqual(['a', 'b', 'c']);
  });

  it('a real id from before is still known', async () => {
    const id = tempId();
    const first = await stored(create(id), rename(id, 'b'));
    first.online.next(true);
    first.online.next(false);
    await first.api.calls[0].succeed({ id: 42 });
    const page = await first.reload();
    expect([page.api.sent(), page.outbox.tempIds.keyOf(42)]).toEqual([
      [{ id: 42, title: 'b' }],
      id,
    ]);
  });

  it('a create whose real id is stored is not sent again, so no later write overtakes its edits', async () => {
    const id = tempId();
    const first = await stored(create(id), rename(id, 'b'));
    [true, false].forEach((value) => first.online.next(value));
    first.disk.removeItem = () => {};
    await first.api.calls[0].succeed({ id: 42 });
    first.dispatch(rename(42, 'c'));
    const page = await first.reload();
    await page.api.calls[0].succeed();
    expect([titlesSent(page), page.disk.length]).toEqual([['b', 'c'], 1]);
  });

  it("a create's record stays until its real id is stored with those that need it", async () => {
    const id = tempId();
    const first = await stored(create(id), rename(id, 'b'));
    first.online.next(true);
    first.disk.setItem = () => {
      throw new Error('full');
    };
    await first.api.calls[0].succeed({ id: 42 });
    const page = await first.reload();
    await page.api.calls[0].succeed({ id: 42 });
    expect(page.api.sent()[1]).toEqual({ id: 42, title: 'b' });
    await first.api.calls[1].succeed();
    expect(first.disk.length).toBe(0);
  });

  it('a write is sent though its reducer throws for want of its row, and shows once that loads', async () => {
    const strict = (state = [], { type, payload }) => {
      if (type === 'rename/begin') return [{ ...state[0], id: state[0].id, title: payload.title }];
      return type === 'loaded' ? payload : state;
    };
    const page = await (await stored(rename(1, 'a'))).reload({ reducers: { rows: strict } });
    page.dispatch({ type: 'loaded', payload: [{ id: 1 }], meta: { rebase: { includes: [] } } });
    expect([page.titles(), titlesSent(page)]).toEqual([['a'], ['a']]);
  });

  it('a trigger that comes meanwhile is stored at once, and goes after the restored ones', async () => {
    const after = new Subject();
    const { disk } = await stored(rename(1, 'a'));
    const page = await open({ disk, after });
    page.dispatch(rename(1, 'b'));
    expect([page.titles(), disk.length, page.status().waitingFor]).toEqual([['old'], 2, 'restore']);
    after.next();
    await settle();
    await page.api.calls[0].succeed();
    expect([page.titles(), titlesSent(page), disk.length]).toEqual([['b'], ['a', 'b'], 1]);
  });

  it('such a trigger waits a second at most', async () => {
    const page = await open({ after: NEVER });
    const outcome = awaitOutcome(page.dispatch, rename(1, 'b'));
    await vi.advanceTimersByTimeAsync(999);
    expect(page.titles()).toEqual(['old']);
    await vi.advanceTimersByTimeAsync(1);
    await page.api.calls[0].succeed();
    expect([page.titles(), (await outcome).status]).toEqual([['b'], 'committed']);
  });

  it.each([
    ['revertAll()', (page) => page.dispatch(revertAll())],
    ['clear()', (page) => page.outbox.clear()],
  ])('%s covers what is still being read', async (_what, logOut) => {
    const { disk } = await stored(rename(1, 'a'));
    const page = boot({ disk });
    page.dispatch(rename(1, 'b'));
    logOut(page);
    await settle();
    expect([page.titles(), page.api.calls, disk.length]).toEqual([['old'], [], 0]);
  });

  it('a read waits for a write that the server may have, and not for one that was never sent', async () => {
    const load = createApi();
    const loaded = (payload) => ({ type: 'loaded', payload });
    const epic = (outbox) => () => of(0).pipe(refresh(load, { queue: outbox.queue, loaded }));
    const first = await stored(rename(1, 'a'));
    await first.reload({ epic, isOnline: false });
    expect(load.calls).toHaveLength(1);

    first.online.next(true);
    const page = await first.reload({ epic });
    expect([load.calls.length, page.api.calls[0].attempt]).toEqual([1, 2]);
    await page.api.calls[0].succeed();
    expect(load.calls).toHaveLength(2);
  });

  it('a write past maxAge reverts unsent, as does one that grows that old while it waits', async () => {
    const first = await stored(rename(1, 'a'));
    vi.advanceTimersByTime(5001);
    const page = await first.reload({ maxAge: 5000 });
    page.online.next(false);
    page.dispatch(rename(1, 'b'));
    await vi.advanceTimersByTimeAsync(5001);
    expect([page.reasons(), page.kinds()]).toEqual([
      ['timeout', 'timeout'],
      ['too-old', 'too-old'],
    ]);
    expect([page.titles(), page.api.calls, page.disk.length]).toEqual([['old'], [], 0]);
  });

  it("another user's outbox neither shows nor sends them", async () => {
    const { disk } = await stored(rename(1, 'a'));
    for (const name of ['an', 'ann:', 'ann"', 'bob']) {
      const page = await open({ disk, name });
      await page.outbox.clear();
      expect([page.titles(), page.api.calls, disk.length]).toEqual([['old'], [], 1]);
    }
  });
});

describe('a stopped epic', () => {
  it('keeps its records and those of its dependents, which begin again with it', async () => {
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

  it('is what close() amounts to, which sends nothing more', async () => {
    const page = await open();
    [rename(1, 'a'), rename(1, 'b')].forEach(page.dispatch);
    await page.outbox.close();
    page.dispatch(rename(1, 'c'));
    await settle();
    expect([page.titles(), titlesSent(page), page.disk.length]).toEqual([['old'], ['a'], 2]);
    expect(vi.getTimerCount()).toBe(0);
  });

  it('keeps a trigger that was waiting for the restore, unless a log-out came first', async () => {
    const page = await open({ after: NEVER });
    [rename(1, 'a'), atom([revertAll()]), rename(1, 'b')].forEach(page.dispatch);
    page.start([]);
    expect(page.disk.records().map(({ trigger }) => trigger)).toEqual([rename(1, 'b')]);
  });
});

describe('an expired log-in', () => {
  const page200 = Object.defineProperty(
    new Response('<form>', { headers: { 'content-type': 'text/html' } }),
    'redirected',
    { value: true },
  );

  it.each([
    ['a 401', (call) => call.fail(failure(401))],
    [
      "RTK Query's 401 with a body that is no JSON",
      (call) => call.fail({ status: 'PARSING_ERROR', originalStatus: 401 }),
    ],
    ['a redirect to a page', (call) => call.succeed(page200)],
  ])('by %s holds 50 writes until resume(), whatever `retry` says', async (_how, expire) => {
    const page = await open({ renaming: { retry: 0 } });
    for (let n = 0; n < 50; n++) page.dispatch(rename(1, `t${n}`));
    await expire(page.api.calls[0]);
    await vi.waitFor(() =>
      expect(page.status()).toEqual({ pending: 50, unusable: 0, waitingFor: 'login' }),
    );
    await vi.advanceTimersByTimeAsync(3_600_000);
    expect([page.titles(), page.api.calls.length]).toEqual([['t49'], 1]);
    page.outbox.resume();
    for (let n = 1; n <= 50; n++) await page.api.calls[n].succeed();
    expect([page.reasons(), page.disk.length, page.titles()]).toEqual([[], 0, ['t49']]);
  });

  it('that has been renewed since an attempt left pauses nothing', async () => {
    const page = await open();
    [rename(1, 'a'), rename(2, 'b')].forEach(page.dispatch);
    await page.api.calls[0].fail(failure(401));
    page.outbox.resume();
    await page.api.calls[1].fail(failure(401));
    expect([page.status().waitingFor, titlesSent(page)]).toEqual([undefined, ['a', 'b', 'a', 'b']]);
  });

  it('can be told by `check`', async () => {
    const check = () => {
      throw failure(401);
    };
    const page = await open({ renaming: { check } });
    page.dispatch(rename(1, 'a'));
    await page.api.calls[0].succeed({ errors: [] });
    expect([page.status().waitingFor, page.titles()]).toEqual(['login', ['a']]);
  });
});

it('pause() stores and shows new writes, and list() and status$ tell of them', async () => {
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

it('says that it is restoring even while offline, so that a count of none can be believed', async () => {
  const page = boot({ isOnline: false });
  expect(page.status().waitingFor).toBe('restore');
  await settle();
  expect(page.status().waitingFor).toBe('network');
});

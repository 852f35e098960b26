import { awaitOutcome, refresh, revertAll, tempId } from 'optimistic-epics';
import { NEVER, Subject, of } from 'rxjs';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { createApi, settle } from '../../support/store';
import { boot, create, createDisk, open, rename, titlesSent } from '../support';

beforeEach(() => void vi.useFakeTimers({ now: 1_000_000 }));
afterEach(() => void vi.useRealTimers());

describe('after a restart', () => {
  async function stored(...triggers) {
    const page = await open({ isOnline: false });
    triggers.forEach(page.dispatch);
    return page;
  }

  it('writes are sent in their original order, even if the clock went back and storage lists them in reverse', async () => {
    const first = await stored(rename(1, 'a'));
    vi.setSystemTime(0);
    const second = await first.reload({ isOnline: false });
    [rename(1, 'b'), rename(1, 'c')].forEach(second.dispatch);
    const page = await open({ disk: createDisk([...second.disk.items].reverse()) });
    for (const n of [0, 1, 2]) await page.api.calls[n].succeed();
    expect([titlesSent(page), page.titles()]).toEqual([['a', 'b', 'c'], ['c']]);
  });

  it('writes made before storage was read follow the stored writes, even if the clock went back', async () => {
    const { disk } = await stored(rename(1, 'a'));
    vi.setSystemTime(0);
    const second = boot({ disk, isOnline: false });
    [rename(1, 'b'), rename(1, 'c')].forEach(second.dispatch);
    await settle();
    const page = await second.reload();
    for (const n of [0, 1, 2]) await page.api.calls[n].succeed();
    expect(titlesSent(page)).toEqual(['a', 'b', 'c']);
  });

  it('a real id that arrived before the restart is still known', async () => {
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

  it('a write whose reducer throws because its row is missing is still sent, and shows once the row loads', async () => {
    const strict = (state = [], { type, payload }) => {
      if (type === 'rename/begin') return [{ ...state[0], id: state[0].id, title: payload.title }];
      return type === 'loaded' ? payload : state;
    };
    const page = await (await stored(rename(1, 'a'))).reload({ reducers: { rows: strict } });
    page.dispatch({ type: 'loaded', payload: [{ id: 1 }], meta: { rebase: { includes: [] } } });
    expect([page.titles(), titlesSent(page)]).toEqual([['a'], ['a']]);
  });

  it('a trigger dispatched during the restore is stored at once, and is sent after the restored writes', async () => {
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

  it('a new trigger waits for the restore for one second at most', async () => {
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
  ])('%s also deletes the writes that are still being read from storage', async (_what, logOut) => {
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

  it('an unsent write reverts if it is past maxAge, or reaches maxAge while it waits', async () => {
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

  it("another user's outbox neither shows nor sends the stored writes", async () => {
    const { disk } = await stored(rename(1, 'a'));
    for (const name of ['an', 'ann:', 'ann"', 'bob']) {
      const page = await open({ disk, name });
      await page.outbox.clear();
      expect([page.titles(), page.api.calls, disk.length]).toEqual([['old'], [], 1]);
    }
  });
});

import { revertAll, tempId } from 'optimistic-epics';
import { indexedDbStorage, keyValueStorage, memoryStorage } from 'optimistic-epics/outbox';
import { Subject } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import { START, advance, idle, openPage, recordSnapshots, startPage, useFakeClock } from '../page';
import { create, createDisk, failure, rename, rows, titlesSent } from '../support';

useFakeClock();

const open = (options) => openPage({ keepFailed: true, ...options });

/** A page on which a rename of row 1 to 'a' has been refused. */
async function withFailedRename(options) {
  const page = await open(options);
  await page.write(rename(1, 'a'));
  await page.fail('a', failure(422));
  return page;
}

/** A page on which the create 'new' has been refused, which has failed its edits 'b' and 'c' too. */
async function withFailedCreate(options) {
  const page = await open(options);
  const row = tempId();
  await page.write(create(row, 'new'), rename(row, 'b'), rename(row, 'c'));
  await page.fail('new', failure(422));
  return { ...page, row };
}

const pendingTitles = async ({ outbox }) =>
  (await outbox.list()).map(({ trigger }) => trigger.payload.title);

describe('the failed list', () => {
  it("gets a refused write, with its revert's payload as the error", async () => {
    const page = await open();
    await page.write(rename(1, 'a'));
    await page.respond('a', 422);
    const [{ payload: error }] = page.ofType('rename/revert');
    const { id } = page.request();
    expect(error).toMatchObject({ status: 422, data: { why: 'no' } });
    expect(page.failedLists).toEqual([
      [],
      [{ id, operator: 'rename', trigger: rename(1, 'a'), time: START, reason: 'error', error }],
    ]);
    expect(page.titles()).toEqual(['old']);
  });

  it.each([
    ['its last attempt times out', { renaming: { retry: 0, timeout: 500 } }],
    ['it is past maxAge', { maxAge: 500, isOnline: false }],
  ])('gets a write as a timeout when %s', async (_when, options) => {
    const page = await open(options);
    await page.write(rename(1, 'a'));
    await advance(1000);
    expect(page.failed()).toMatchObject([{ trigger: rename(1, 'a'), reason: 'timeout' }]);
  });

  it('gets the writes that depended on a refused create', async () => {
    const page = await withFailedCreate();
    expect(page.failed().map(({ reason }) => reason)).toEqual([
      'error',
      'dependency',
      'dependency',
    ]);
    expect([page.failedTitles(), page.titles()]).toEqual([['new', 'b', 'c'], ['old']]);
  });

  it('is sorted by when the writes were made, and not by when they failed', async () => {
    const page = await open();
    await page.write(rename(1, 'a'), rename(2, 'b'));
    await page.fail('b', failure(422));
    await page.fail('a', failure(422));
    expect(page.failedTitles()).toEqual(['a', 'b']);
  });

  it('is emitted at once to a new subscriber, and completes at close()', async () => {
    const page = await withFailedRename();
    const observer = { next: vi.fn(), complete: vi.fn() };
    page.outbox.failed$.subscribe(observer);
    expect(observer.next.mock.calls).toEqual([[page.failed()]]);
    await page.outbox.close();
    expect(observer.complete).toHaveBeenCalledOnce();
  });

  it.each([
    ['indexedDbStorage', indexedDbStorage],
    ['memoryStorage', memoryStorage],
    ['keyValueStorage', () => keyValueStorage(createDisk())],
  ])('survives reloads and a month in %s, and is not sent', async (_name, createStorage) => {
    const first = await withFailedCreate({ storage: createStorage() });
    vi.setSystemTime(START + 30 * 86_400_000);
    const page = await (await first.crash()).crash();
    expect([page.failed(), page.api.calls, page.titles()]).toEqual([first.failed(), [], ['old']]);
  });

  it('blocks no write or read, and is not counted as pending', async () => {
    const page = await withFailedRename();
    expect([await page.outbox.list(), page.status().pending]).toEqual([[], 0]);
    await page.read([{ id: 1, title: 'read' }]);
    expect(page.titles()).toEqual(['read']);
    await page.write(rename(1, 'b'));
    expect([titlesSent(page), page.failedTitles()]).toEqual([['a', 'b'], ['a']]);
  });

  it('stays empty without keepFailed', async () => {
    const page = await withFailedCreate({ keepFailed: false });
    expect([page.failedLists, page.disk.length]).toEqual([[[]], 0]);
  });

  it.each([
    ['discard()', (page) => page.outbox.discard(page.request().id)],
    ['revertAll()', (page) => page.dispatch(revertAll())],
    ['clear()', (page) => page.outbox.clear()],
  ])('gets neither a create that is cancelled by %s nor its dependents', async (_how, cancel) => {
    const page = await open();
    const row = tempId();
    await page.write(create(row, 'new'), rename(row, 'b'));
    await cancel(page);
    await idle();
    expect([page.failedLists.flat(), page.titles(), page.disk.length]).toEqual([[], ['old'], 0]);
  });

  it('does not get a write that is undone or superseded', async () => {
    const undo = new Subject();
    const page = await open({ renaming: { concurrency: 'switch', cancelOn: () => undo } });
    await page.write(rename(1, 'a'), rename(1, 'b'));
    undo.next();
    await idle();
    expect(page.reasons()).toEqual(['superseded', 'cancelled']);
    expect([page.failedLists.flat(), page.disk.length]).toEqual([[], 0]);
  });

  it('has its triggers migrated to a new version', async () => {
    const migrate = ({ payload }) => rename(payload.id, `${payload.title}2`);
    const page = await (await withFailedRename()).crash({ version: 1, migrate });
    expect(page.failedTitles()).toEqual(['a2']);
    await page.outbox.retry();
    expect(titlesSent(await page.crash())).toEqual(['a2']);
  });
});

describe('retry', () => {
  it('shows and sends the write again, as the newest', async () => {
    const page = await withFailedRename();
    await page.write(rename(1, 'b'), rename(1, 'c'));
    await page.outbox.retry(page.failed()[0].id);
    expect([page.titles(), await pendingTitles(page)]).toEqual([['a'], ['b', 'c', 'a']]);
    for (const title of ['b', 'c', 'a']) await page.succeed(title);
    expect([page.titles(), page.failed(), page.disk.length]).toEqual([['a'], [], 0]);
  });

  it.each([
    ['on the same page', (page) => page],
    ['after a reload', (page) => page.crash()],
  ])('saves a corrected create and then its edits, %s', async (_where, move) => {
    const first = await withFailedCreate();
    const page = await move(first);
    page.api.calls.length = 0;
    await page.outbox.retry(page.failed()[0].id, create(first.row, 'fixed'));
    await page.succeed('fixed', { id: 42 });
    await page.succeed('b');
    await page.succeed('c');
    expect(page.api.sent()).toEqual([
      { id: first.row, title: 'fixed' },
      { id: 42, title: 'b' },
      { id: 42, title: 'c' },
    ]);
    expect([page.screen().rows[1], page.failed()]).toEqual([{ id: 42, title: 'c' }, []]);
    expect(page.disk.length).toBe(0);
  });

  it('follows dependents through a second create, and leaves other failed writes alone', async () => {
    const page = await withFailedRename();
    const [parent, child] = [tempId(), tempId()];
    const createChild = { type: 'create', payload: { id: child, parent, title: 'child' } };
    await page.write(create(parent, 'parent'), createChild, rename(child, 'edit'));
    await page.fail('parent', failure(422));
    await page.outbox.retry(page.failed()[1].id);
    expect(await pendingTitles(page)).toEqual(['parent', 'child', 'edit']);
    await idle();
    expect(page.failedTitles()).toEqual(['a']);
  });

  it('puts the writes back in the failed list if the create is refused again', async () => {
    const page = await withFailedCreate();
    await page.outbox.retry();
    await page.fail('new', failure(400));
    expect([page.failedTitles(), page.failed()[0].error.status]).toEqual([['new', 'b', 'c'], 400]);
    expect((await page.crash()).failed()).toEqual(page.failed());
  });

  it.each([
    ['on the same page', (page) => page],
    ['after a reload', (page) => page.crash()],
  ])('loses nothing if an edit is retried without its failed create, %s', async (_where, move) => {
    const page = await move(await withFailedCreate());
    page.api.calls.length = 0;
    await page.outbox.retry(page.failed()[1].id);
    await advance(5000);
    expect([page.api.calls, page.failedTitles().sort()]).toEqual([[], ['b', 'c', 'new']]);
  });

  it('sends the real id for an edit that failed after its create had committed', async () => {
    const first = await open();
    const row = tempId();
    await first.write(create(row, 'new'), rename(row, 'b'));
    await first.succeed('new', { id: 42 });
    await first.fail('b', failure(422));
    const page = await first.crash();
    await page.outbox.retry();
    expect(page.api.sent()).toEqual([{ id: 42, title: 'b' }]);
  });

  it('with no id submits every failed write in order, even before storage has been read', async () => {
    const first = await withFailedCreate();
    await first.write(rename(1, 'd'));
    await first.fail('d', failure(403));
    const page = startPage({ keepFailed: true, disk: createDisk(first.disk.items) });
    await page.outbox.retry();
    expect(await pendingTitles(page)).toEqual(['new', 'b', 'c', 'd']);
    await idle();
    expect([page.failed(), titlesSent(page)]).toEqual([[], ['new', 'd']]);
  });

  it('submits a write once when it is called twice in one tick', async () => {
    const page = await withFailedRename({ storage: indexedDbStorage() });
    const [{ id }] = page.failed();
    await Promise.allSettled([page.outbox.retry(id), page.outbox.retry(id), page.outbox.retry()]);
    expect(await pendingTitles(page)).toEqual(['a']);
  });

  it('gives a write that was past maxAge a new period', async () => {
    const page = await open({ maxAge: 500, isOnline: false });
    await page.write(rename(1, 'a'));
    await advance(1000);
    page.online.next(true);
    await page.outbox.retry();
    expect(titlesSent(page)).toEqual(['a']);
  });

  it('keeps the write pending until its epic runs again', async () => {
    const page = await withFailedRename();
    page.start([]);
    await page.outbox.retry(page.failed()[0].id);
    page.start();
    await idle();
    expect([titlesSent(page), page.failed()]).toEqual([['a', 'a'], []]);
  });
});

describe('the id of a retry', () => {
  const lostResponse = new TypeError('Failed to fetch');

  async function failedAfter(errors, options) {
    const first = await open(options);
    await first.write(rename(1, 'a'));
    for (const error of errors) {
      await first.fail('a', error);
      await advance(2000);
    }
    return { page: await first.crash(), id: first.failed()[0].id };
  }

  it.each([
    ['a refusal', [failure(422)]],
    ['a rate limit and then a refusal', [failure(429), failure(403)]],
    ['a conflict', [failure(409)]],
  ])('is new after %s, which the server may replay for the old id', async (_what, errors) => {
    const { page, id } = await failedAfter(errors);
    await page.outbox.retry(id);
    expect(page.request().id).not.toBe(id);
  });

  it.each([
    ['a lost response', [lostResponse], { renaming: { retry: 0 } }],
    ['a 500', [failure(500)], { renaming: { retry: 0 } }],
    ['a lost response and then a 403', [lostResponse, failure(403)], {}],
  ])(
    'is kept after %s, as the server may have applied the write',
    async (_what, errors, options) => {
      const { page, id } = await failedAfter(errors, options);
      await page.outbox.retry(id);
      expect(page.request().id).toBe(id);
      await page.succeed();
      expect([page.titles(), page.failed(), page.disk.length]).toEqual([['a'], [], 0]);
    },
  );

  it('is kept if a reload cut off an attempt, and the next attempt got a 403', async () => {
    const first = await open();
    await first.write(rename(1, 'a'));
    const page = await first.crash();
    await page.fail('a', failure(403));
    await page.outbox.retry();
    expect(page.api.calls.map(({ id }) => id)).toEqual(Array(2).fill(first.request().id));
  });

  it('is new for a corrected trigger, even if the server may have applied the old one', async () => {
    const { page, id } = await failedAfter([lostResponse], { renaming: { retry: 0 } });
    await page.outbox.retry(id, rename(1, 'b'));
    expect(page.request('b').id).not.toBe(id);
  });

  it('is kept if the trigger that is passed equals the original', async () => {
    const { page, id } = await failedAfter([lostResponse], { renaming: { retry: 0 } });
    await page.outbox.retry(id, rename(1, 'a'));
    expect(page.request().id).toBe(id);
  });

  it('is new once the server has refused the kept id as well', async () => {
    const { page, id } = await failedAfter([lostResponse, failure(422)]);
    await page.outbox.retry();
    await page.fail('a', failure(422));
    await page.outbox.retry();
    expect(page.api.calls.map((call) => call.id === id)).toEqual([true, false]);
  });

  it('is kept again if the kept id only got a 403, which says nothing about the id', async () => {
    const { page, id } = await failedAfter([lostResponse, failure(403)]);
    await page.outbox.retry();
    await page.fail('a', failure(403));
    await page.outbox.retry();
    expect(page.api.calls.map((call) => call.id)).toEqual([id, id]);
  });

  it('causes a refetch if it is kept, as a read may already have shown the write', async () => {
    const { page } = await failedAfter([lostResponse, failure(403)]);
    await page.read([{ id: 1, title: 'a' }]);
    await page.outbox.retry();
    await page.succeed('a');
    expect(page.load.calls).toHaveLength(2);
  });
});

describe('a retry that cannot be made', () => {
  async function expectNothingLost(page) {
    await idle();
    expect([page.failedTitles(), page.titles(), titlesSent(page)]).toEqual([['a'], ['old'], ['a']]);
    expect((await page.crash()).failed()).toEqual(page.failed());
  }

  it('rejects for an unknown id', async () => {
    const page = await withFailedRename();
    await expect(page.outbox.retry('other')).rejects.toThrow(/"other".*no failed write.*failed\$/);
    await expectNothingLost(page);
  });

  it.each([
    ['key', {}, { type: 'rename' }],
    [
      'begin',
      { begin: ({ payload }) => ({ type: 'rename/begin', payload, size: payload.title.length }) },
      rename(1, null),
    ],
  ])(
    "rejects for a trigger that the operator's `%s` throws on",
    async (_name, renaming, trigger) => {
      const page = await withFailedRename({ renaming });
      const retry = page.outbox.retry(page.failed()[0].id, trigger);
      await expect(retry).rejects.toThrow(
        /"rename" throws on the trigger.*stays in the failed list/,
      );
      await expectNothingLost(page);
    },
  );

  it('rejects for a corrected trigger while no epic can check it', async () => {
    const page = await withFailedRename();
    page.start([]);
    const retry = page.outbox.retry(page.failed()[0].id, rename(1, 'b'));
    await expect(retry).rejects.toThrow(/epic of "rename" must be running/);
    await expectNothingLost(page);
  });

  it.each([
    ['a click event as the id', () => [{ type: 'click' }], /id given to retry\(\) must be/],
    ['a trigger without an id', () => [undefined, rename(1, 'b')], /id given to retry\(\) must be/],
    ['a payload as the trigger', (id) => [id, { title: 'b' }], /trigger given to retry\(\)/],
  ])('throws for %s', async (_what, argsFor, message) => {
    const page = await withFailedRename();
    expect(() => page.outbox.retry(...argsFor(page.failed()[0].id))).toThrow(message);
    await expectNothingLost(page);
  });

  it('keeps the failed write stored if the storage cannot hold the corrected trigger', async () => {
    const page = await withFailedRename();
    await page.outbox.retry(page.failed()[0].id, rename(1, new Date())).catch(() => {});
    expect((await page.crash()).failedTitles()).toEqual(['a']);
  });

  it('keeps the failed write stored if storage refuses the new record', async () => {
    const page = await withFailedRename();
    page.disk.setItem = () => JSON.parse('');
    await page.outbox.retry();
    expect([page.kinds(), (await page.crash()).failedTitles()]).toEqual([['storage'], ['a']]);
  });

  it('keeps the failed write if the `exhaust` policy ignores the retry', async () => {
    const page = await withFailedRename({ renaming: { concurrency: 'exhaust' } });
    await page.write(rename(1, 'b'));
    await page.outbox.retry();
    await page.succeed('b');
    expect([...(await pendingTitles(page)), ...page.failedTitles()]).toEqual(['a']);
  });
});

describe('discarding', () => {
  it('one failed edit leaves its create and the other edits', async () => {
    const page = await withFailedCreate();
    await page.outbox.discard(page.failed()[1].id);
    expect((await page.crash()).failedTitles()).toEqual(['new', 'c']);
    expect(page.failedTitles()).toEqual(['new', 'c']);
  });

  it.each([
    ['on the same page', (page) => page],
    ['after a reload', (page) => page.crash()],
  ])('a failed create discards its dependents, %s', async (_where, move) => {
    const page = await move(await withFailedCreate());
    await page.outbox.discard(page.failed()[0].id);
    await idle();
    expect([page.failed(), page.disk.length]).toEqual([[], 0]);
  });

  it('everything with clear() empties the failed list', async () => {
    const page = await withFailedCreate();
    await page.outbox.clear();
    await idle();
    expect([page.failed(), page.disk.length]).toEqual([[], 0]);
  });

  it('pending writes with revertAll() leaves the failed list alone', async () => {
    const page = await withFailedRename();
    await page.write(revertAll());
    expect((await page.crash()).failedTitles()).toEqual(['a']);
  });
});

describe('a crash after any single storage step', () => {
  /** What a page finds in each snapshot: its failed and its pending titles. */
  async function reopenEach(first, snapshots) {
    const found = [];
    for (const items of snapshots) {
      const page = await first.crash({ disk: createDisk(items), isOnline: false });
      await advance(5000);
      found.push({ failed: page.failedTitles(), pending: await pendingTitles(page), page });
    }
    expect(found.length).toBeGreaterThan(3);
    return found;
  }

  it('of a failure leaves each write in exactly one list', async () => {
    const first = await open();
    const row = tempId();
    await first.write(create(row, 'new'), rename(row, 'b'), rename(row, 'c'));
    const snapshots = recordSnapshots(first.disk);
    await first.fail('new', failure(422));
    for (const { failed, pending } of await reopenEach(first, snapshots)) {
      expect([...failed, ...pending].sort()).toEqual(['b', 'c', 'new']);
    }
  });

  it('of a retry leaves each write in exactly one list, and retry() then saves them in order', async () => {
    const first = await withFailedCreate();
    const snapshots = recordSnapshots(first.disk);
    await first.outbox.retry(first.failed()[0].id);
    for (const { failed, pending, page } of await reopenEach(first, snapshots)) {
      expect([...failed, ...pending].sort()).toEqual(['b', 'c', 'new']);
      await page.outbox.retry();
      page.online.next(true);
      for (let n = 0; n < 3; n++) await page.succeed(undefined, { id: 42 });
      expect([titlesSent(page), page.disk.length]).toEqual([['new', 'b', 'c'], 0]);
    }
  });
});

it('the work to load, list and retry 1,000 failed writes grows in proportion to their number', async () => {
  async function countWork(size) {
    const refuse = () => Promise.reject(failure(422));
    const first = await open({ api: refuse });
    await first.write(...Array.from({ length: size }, (_, id) => rename(id, 'a')));
    await advance(2000);

    const disk = createDisk(first.disk.items);
    const spies = ['getItem', 'setItem', 'removeItem'].map((method) => vi.spyOn(disk, method));
    const [reducer, key, api] = [rows, ({ payload }) => payload.id, async () => {}].map((f) =>
      vi.fn(f),
    );
    const page = await first.crash({ disk, api, reducers: { rows: reducer }, renaming: { key } });
    expect(page.failed()).toHaveLength(size);
    await page.outbox.retry();
    await advance(2000);
    expect([api.mock.calls.length, page.failed(), disk.length]).toEqual([size, [], 0]);
    const listed = page.failedLists.flat().length;
    return [...[...spies, reducer, key].map((spy) => spy.mock.calls.length), listed];
  }

  const [small, large] = [await countWork(100), await countWork(1000)];
  expect(Math.max(...large.map((count, index) => count / small[index]))).toBeLessThanOrEqual(12);
});

import { indexedDbStorage } from 'optimistic-epics/outbox';
import { describe, expect, it, vi } from 'vitest';
import { STATE_ITEM, advance, idle, like, openPage, startPage, useFakeClock } from '../page';
import { createDisk, failure, rename, titlesSent } from '../support';

useFakeClock();

const never = () => new Promise(() => {});
const broken = () => {
  throw new Error('broken');
};

/** A disk with a write of 'stored' to row 1. */
async function diskWithWrite() {
  const page = await openPage({ isOnline: false });
  await page.write(rename(1, 'stored'));
  return createDisk(page.disk.items);
}

describe('when IndexedDB never opens', () => {
  async function withHangingOpen() {
    const storage = indexedDbStorage();
    const first = await openPage({ storage, isOnline: false });
    await first.write(rename(1, 'stored'));
    const hang = vi.spyOn(indexedDB, 'open').mockImplementation(() => new IDBOpenDBRequest());
    return { page: await first.crash({ persist: ['rows'] }), repair: () => hang.mockRestore() };
  }

  it('the problem is reported after ten seconds, and the list loads', async () => {
    const { page } = await withHangingOpen();
    await page.write({ type: 'read' });
    await advance(10_000);
    await page.load.calls[0].succeed([{ id: 1, title: 'read' }]);
    await idle();
    expect([page.titles(), page.kinds()]).toEqual([['read'], ['storage']]);
    expect(page.problems[0].error.message).toMatch(/not responded for 10 seconds/);
    expect(page.status().waitingFor).toBeUndefined();
  });

  it('new writes are sent, and only the first one waits for the time limit', async () => {
    const { page } = await withHangingOpen();
    await page.write(rename(2, 'a'));
    await advance(10_000);
    await page.succeed('a');
    await page.write(rename(2, 'b'));
    expect(titlesSent(page)).toEqual(['a', 'b']);
  });

  it('clear() rejects, and list() and close() resolve', async () => {
    const { page } = await withHangingOpen();
    const { list, clear, close } = page.outbox;
    const settled = vi.fn();
    void Promise.allSettled([list(), clear()]).then(settled).then(close).then(settled);
    await advance(60_000);
    expect(settled.mock.calls).toMatchObject([
      [[{ status: 'fulfilled' }, { status: 'rejected' }]],
      [undefined],
    ]);
  });

  it('the stored writes are restored once it opens at a later try', async () => {
    const { page, repair } = await withHangingOpen();
    await advance(60_000);
    repair();
    await advance(40_000);
    expect([page.titles(), page.request().trigger]).toEqual([['stored'], rename(1, 'stored')]);
    expect(page.kinds()).toEqual(['storage']);
  });
});

describe.each([
  ['fails', broken],
  ['hangs', never],
])('when the first read of a key-value store %s', (_how, fault) => {
  it.each(['key', 'getItem'])(
    'in %s, new writes go ahead and the stored ones follow later',
    async (method) => {
      const disk = await diskWithWrite();
      const spy = vi.spyOn(disk, method).mockImplementation(fault);
      const page = await openPage({ disk });
      await advance(10_000);
      await page.write(rename(2, 'new'));
      await page.succeed('new');
      spy.mockRestore();
      await advance(40_000);
      await page.succeed('stored');
      expect([page.kinds(), page.titles(), disk.length]).toEqual([['storage'], ['stored'], 0]);
    },
  );

  it('clear() rejects, and succeeds when it is called again after storage has recovered', async () => {
    const disk = await diskWithWrite();
    const spy = vi.spyOn(disk, 'key').mockImplementation(fault);
    const page = startPage({ disk });
    const rejection = expect(page.outbox.clear()).rejects.toThrow(/could not read or delete/);
    await advance(22_000);
    await rejection;
    spy.mockRestore();
    const cleared = page.outbox.clear();
    await advance(20_000);
    await cleared;
    expect([disk.length, page.api.calls]).toEqual([0, []]);
  });

  it('the saved state is not overwritten, and loads at a later try', async () => {
    const first = await openPage({ persist: ['likes'] });
    await first.read(10);
    const disk = createDisk(first.disk.items);
    const spy = vi.spyOn(disk, 'key').mockImplementation(fault);
    const page = await first.crash({ disk });
    await advance(10_000);
    await page.write(like());
    await page.succeed();
    await advance(20_000);
    spy.mockRestore();
    await advance(60_000);
    expect([page.screen().likes, (await page.crash()).screen().likes]).toEqual([11, 11]);
  });
});

it.each([
  ['fails', broken],
  ['hangs', never],
])('clear() rejects if a delete %s', async (_how, removeItem) => {
  const page = await openPage({ disk: Object.assign(await diskWithWrite(), { removeItem }) });
  const rejection = expect(page.outbox.clear()).rejects.toThrow(/could not read or delete/);
  await advance(30_000);
  await rejection;
  expect([page.titles(), page.disk.length]).toEqual([['old'], 1]);
});

describe('a put', () => {
  it('that has failed is retried while its write is pending', async () => {
    const page = await openPage({ isOnline: false });
    vi.spyOn(page.disk, 'setItem').mockImplementationOnce(broken);
    await page.write(rename(1, 'a'));
    await advance(1000);
    expect((await page.crash()).titles()).toEqual(['a']);
  });

  it('that has failed is not retried after its write has committed', async () => {
    const page = await openPage();
    const spy = vi.spyOn(page.disk, 'setItem').mockImplementation(broken);
    await page.write(rename(1, 'a'));
    await page.succeed();
    spy.mockRestore();
    await advance(60_000);
    expect(page.disk.length).toBe(0);
  });

  it('that lands long after its time limit is still followed by its delete', async () => {
    const page = await openPage();
    const { setItem } = page.disk;
    let land;
    vi.spyOn(page.disk, 'setItem').mockImplementationOnce((...args) =>
      new Promise((resolve) => (land = resolve)).then(() => setItem(...args)),
    );
    await page.write(rename(1, 'a'));
    await advance(10_000);
    await page.succeed();
    await advance(60_000);
    land();
    await advance(60_000);
    expect([titlesSent(page), page.disk.length]).toEqual([['a'], 0]);
  });
});

describe('a full storage', () => {
  /** Makes a disk refuse to grow by more than `room` characters, as `localStorage` does at its quota. */
  function limit(disk, room) {
    const sizeOf = (items) => [...items.values()].join('').length;
    const quota = sizeOf(disk.items) + room;
    return vi.spyOn(disk, 'setItem').mockImplementation((key, value) => {
      if (sizeOf(new Map(disk.items).set(key, value)) > quota) {
        throw new DOMException('The quota has been exceeded.', 'QuotaExceededError');
      }
      disk.items.set(key, value);
    });
  }
  const longList = Array.from({ length: 200 }, (_, id) => ({ id, title: 'a long title' }));

  it('still deletes the record of a commit, although there is no room for its outcome', async () => {
    const page = await openPage({ persist: ['likes'] });
    await page.write(like());
    limit(page.disk, 0);
    await page.succeed();
    await advance(5000);
    expect([page.kinds()[0], (await page.crash()).api.calls]).toEqual(['storage', []]);
  });

  it('keeps a refused write stored, although there is no room to move it to the failed list', async () => {
    const page = await openPage({ keepFailed: true });
    await page.write(rename(1, 'a'));
    const quota = limit(page.disk, 0);
    await page.fail('a', failure(422));
    const whileFull = createDisk(page.disk.items);
    quota.mockRestore();
    await advance(1000);
    expect((await page.crash()).failedTitles()).toEqual(['a']);
    expect((await page.crash({ disk: whileFull })).titles()).toEqual(['a']);
  });

  it('goes on storing writes when the state does not fit', async () => {
    const page = await openPage({ persist: ['rows'], isOnline: false });
    limit(page.disk, 1000);
    await page.read(longList);
    await page.write(rename(1, 'a'));
    await advance(60_000);
    expect([page.kinds(), (await page.crash()).titles()]).toEqual([['storage'], ['a']]);
  });

  it("gives up the saved state to make room for the user's write", async () => {
    const page = await openPage({ persist: ['rows'], isOnline: false });
    await page.read(longList);
    limit(page.disk, 0);
    await page.write(rename(1, 'a'));
    await advance(60_000);
    expect(page.disk.items.has(STATE_ITEM)).toBe(false);
    expect(titlesSent(await page.crash())).toEqual(['a']);
  });
});

import { tempId } from 'optimistic-epics';
import { indexedDbStorage, keyValueStorage } from 'optimistic-epics/outbox';
import { describe, expect, it, vi } from 'vitest';
import { advance, idle, like, openPage } from '../page';
import { create, createDisk, failure, rename, titlesSent } from '../support';
import { openTab, startTab, useBrowser } from './browser';

useBrowser();

const HOUR = 3_600_000;

describe.each([
  ['IndexedDB', indexedDbStorage],
  ['a key-value store', () => keyValueStorage(createDisk())],
])('tabs that share %s', (_name, createStorage) => {
  async function twoTabs(options) {
    const shared = { storage: createStorage(), keepFailed: true, ...options };
    const open = (changes) => openTab({ ...shared, ...changes });
    return { a: await open(), b: await open(), open, start: () => startTab(shared) };
  }
  const sentBy = (...tabs) => tabs.flatMap(titlesSent);

  describe('and their writes', () => {
    it("show each other's writes, and send a row's writes once and in order", async () => {
      const { a, b } = await twoTabs();
      await a.write(rename(1, 'first'));
      await b.write(rename(1, 'second'));
      expect([a.titles(), b.titles(), sentBy(a, b)]).toEqual([['second'], ['second'], ['first']]);
      await a.succeed('first');
      await b.succeed('second');
      expect([sentBy(a, b), a.status().pending, b.status().pending]).toEqual([
        ['first', 'second'],
        0,
        0,
      ]);
    });

    it('take over the waiting write of a tab that has stopped responding within ten seconds', async () => {
      const { a, b } = await twoTabs();
      a.online.next(false);
      await a.write(rename(1, 'first'));
      await advance(20_000);
      expect(sentBy(a, b)).toEqual([]);
      a.sleep();
      await advance(10_000);
      await b.succeed('first');
      a.online.next(true);
      await a.wake();
      expect([titlesSent(a), a.titles(), a.status().pending]).toEqual([[], ['first'], 0]);
    });

    it('all wait after a 429, including a tab that opens later', async () => {
      const { a, b, open } = await twoTabs();
      await a.write(rename(1, 'a'));
      await a.respond('a', 429, { 'retry-after': '20' });
      const c = await open();
      await b.write(rename(2, 'b'));
      await c.write(rename(3, 'c'));
      await advance(19_999);
      expect([a, b, c].map((tab) => tab.status().waitingFor)).toEqual(Array(3).fill('server'));
      expect(sentBy(a, b, c)).toEqual(['a']);
      await advance(1);
      expect(sentBy(a, b, c)).toEqual(['a', 'a', 'b', 'c']);
    });

    it('all pause after a 401, and resume when any of them does', async () => {
      const { a, b } = await twoTabs();
      await a.write(rename(1, 'a'));
      await a.fail('a', failure(401));
      expect(b.status().waitingFor).toBe('login');
      b.outbox.resume();
      await idle();
      expect([a.status().waitingFor, sentBy(a, b)]).toEqual([undefined, ['a', 'a']]);
    });
  });

  describe('and their failed writes', () => {
    async function withFailedCreate() {
      const tabs = await twoTabs();
      const row = tempId();
      await tabs.a.write(create(row, 'new'));
      await tabs.b.write(rename(row, 'edit'));
      await tabs.a.fail('new', failure(422));
      tabs.a.api.calls.length = 0;
      return { ...tabs, row };
    }

    it('have the same failed list', async () => {
      const { a, b, open } = await withFailedCreate();
      expect([a.failedTitles(), a.titles(), b.titles()]).toEqual([
        ['new', 'edit'],
        ['old'],
        ['old'],
      ]);
      expect([b.failed(), (await open()).failed()]).toEqual([a.failed(), a.failed()]);
    });

    it.each([
      ['one write', (tab) => tab.outbox.retry(tab.failed()[0].id)],
      ['all writes', (tab) => tab.outbox.retry()],
    ])('send each write once if both retry %s at once', async (_what, retry) => {
      const { a, b } = await withFailedCreate();
      await Promise.all([retry(a), retry(b)]);
      for (const title of ['new', 'edit']) {
        await idle();
        await [a, b].find((tab) => tab.request(title)).succeed(title, { id: 42 });
      }
      await advance(20_000);
      expect(sentBy(a, b).sort()).toEqual(['edit', 'new']);
      for (const tab of [a, b]) expect([tab.titles(), tab.failed()]).toEqual([['old', 'edit'], []]);
    });

    it('reject a correction of a write that the other tab has just retried', async () => {
      const { a, b, row } = await withFailedCreate();
      const [{ id }] = b.failed();
      b.sleep();
      await a.outbox.retry(id);
      await expect(b.outbox.retry(id, create(row, 'fixed'))).rejects.toThrow(
        /already been retried/,
      );
      await idle();
      expect(sentBy(a, b)).toEqual(['new']);
    });

    it.each([
      ['discard()', (tab) => tab.outbox.discard(tab.failed()[0].id)],
      ['clear()', (tab) => tab.outbox.clear()],
    ])('lose a failed create and its edit together at %s', async (_how, remove) => {
      const { a, b, open } = await withFailedCreate();
      await remove(b);
      await idle();
      expect([a.failed(), b.failed(), (await open()).failed()]).toEqual([[], [], []]);
    });
  });

  describe('and their saved state', () => {
    async function withTenLikes() {
      const tabs = await twoTabs({ persist: ['likes', 'notes'] });
      for (const tab of [tabs.a, tabs.b]) await tab.read(10);
      await advance(1000);
      return tabs;
    }
    async function commitLike(tab) {
      await tab.write(like());
      await tab.succeed();
    }

    it('show a write once if it commits at any moment while another tab is loading', async () => {
      const { a, start } = await withTenLikes();
      for (let tasks = 0; tasks < 12; tasks++) {
        await a.write(like());
        const loading = start();
        for (let task = 0; task < tasks; task++) {
          await new Promise((resolve) => setImmediate(resolve));
        }
        await a.succeed();
        expect([loading.screen().likes, loading.status().pending]).toEqual([11 + tasks, 0]);
        await advance(tasks % 2 ? 1000 : 0);
        await loading.outbox.close();
      }
    });

    it('lose no write when a tab that is behind saves its state', async () => {
      const { a, b, open } = await withTenLikes();
      b.sleep();
      await commitLike(a);
      await advance(2000);
      await b.write({ type: 'note', payload: 'from b' });
      await advance(2000);
      expect((await open()).screen()).toMatchObject({ likes: 11, notes: ['from b'] });
    });

    it('keep the newer server data when a tab with older data commits a write', async () => {
      const { a, b, open } = await withTenLikes();
      await a.read(50);
      await advance(1000);
      await commitLike(b);
      await advance(10_000);
      expect((await open()).screen().likes).toBe(51);
    });

    it('count a write once if a tab that is behind reads it from the server', async () => {
      const { a, b, open } = await withTenLikes();
      b.sleep();
      await commitLike(a);
      await b.read(11);
      await b.read(11);
      await advance(10_000);
      expect([b.screen().likes, (await open()).screen().likes]).toEqual([11, 11]);
    });

    it('bring a tab up to date after it has missed more changes than the log holds', async () => {
      const { a, b } = await withTenLikes();
      b.sleep();
      for (let n = 0; n < 12; n++) await commitLike(a);
      await b.wake();
      expect([b.screen().likes, b.api.calls]).toEqual([22, []]);
    });

    it('bring a tab up to date after the outcomes that it missed have been deleted', async () => {
      const { a, b, open } = await withTenLikes();
      await a.write(like());
      b.sleep();
      await a.succeed();
      await commitLike(a);
      await advance(2000);
      vi.setSystemTime(Date.now() + 2 * HOUR);
      await commitLike(a);
      await advance(2000);
      await b.wake();
      expect([b.screen().likes, b.status().pending, b.api.calls]).toEqual([13, 0, []]);
      await b.write({ type: 'note', payload: 'from b' });
      await advance(2000);
      expect((await open()).screen().likes).toBe(13);
    });

    it('do not bring the state back after one of them has called clear()', async () => {
      const { a, b, open } = await withTenLikes();
      await commitLike(b);
      await a.outbox.clear();
      await advance(20_000);
      expect((await open()).screen().likes).toBe(0);
    });
  });

  it('make a tab without saved state refetch after the outcomes that it missed have been deleted', async () => {
    const { a, b } = await twoTabs();
    await b.read(10);
    b.sleep();
    for (const wait of [2 * HOUR, 0]) {
      await a.write(like());
      await a.succeed();
      vi.setSystemTime(Date.now() + wait);
    }
    await b.wake();
    await b.load.calls.at(-1).succeed(12);
    await idle();
    expect(b.screen().likes).toBe(12);
  });
});

describe("a committed write's trigger and result", () => {
  async function withCommit() {
    const disk = createDisk();
    const open = () => openTab({ storage: keyValueStorage(disk) });
    const tab = await open();
    await tab.write(rename(1, 'private title'));
    await tab.succeed(undefined, 'private result');
    return { tab, open, stored: () => [...disk.items.values()].join().match(/private \w+/g) };
  }

  it('stay in storage for an hour', async () => {
    const { open, stored } = await withCommit();
    await advance(HOUR);
    await open();
    expect(stored()).toEqual(['private result', 'private title']);
    await advance(1);
    await open();
    expect(stored()).toBeNull();
  });

  it('are deleted by clear()', async () => {
    const { tab, stored } = await withCommit();
    await tab.outbox.clear();
    expect(stored()).toBeNull();
  });
});

it('an outbox works as a single tab where BroadcastChannel throws', async () => {
  vi.stubGlobal('BroadcastChannel', function () {
    throw new DOMException('The operation is insecure.', 'SecurityError');
  });
  const first = await openPage({ isOnline: false });
  await first.write(rename(1, 'a'));
  const page = await first.crash();
  await page.succeed('a');
  expect([page.titles(), page.disk.length, page.problems]).toEqual([['a'], 0, []]);
});

it('outboxes with one name and separate key-value stores share nothing, although there are Web Locks', async () => {
  const [a, b] = [await openPage(), await openPage()];
  await a.write(rename(1, 'a'));
  expect([b.titles(), b.status().pending]).toEqual([['old'], 0]);
  await a.fail('a', failure(401));
  await b.write(rename(1, 'b'));
  await b.succeed('b');
  await b.outbox.clear();
  await advance(20_000);
  expect([a.titles(), titlesSent(a), a.status().waitingFor]).toEqual([['a'], ['a'], 'login']);
  expect([b.titles(), titlesSent(b), b.status().waitingFor]).toEqual([['b'], ['b'], undefined]);
});

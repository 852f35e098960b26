import { tempId } from 'optimistic-epics';
import { indexedDbStorage, keyValueStorage, memoryStorage } from 'optimistic-epics/outbox';
import { combineReducers } from 'redux';
import { Subject } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import { STATE_ITEM, advance, idle, like, likes, notes } from '../page';
import { openPage, recordSnapshots, startPage, useFakeClock } from '../page';
import { create, createDisk, failure, rename, rows } from '../support';

useFakeClock();

const persist = ['rows', 'likes'];
const LIST = [
  { id: 1, title: 'one' },
  { id: 2, title: 'two' },
];
const note = (payload) => ({ type: 'note', payload });

const STORAGES = {
  indexedDbStorage,
  memoryStorage,
  keyValueStorage: () => keyValueStorage(createDisk()),
};
const FORMS = {
  object: { rows, likes, notes },
  function: combineReducers({ rows, likes, notes }),
};
const SET_UPS = Object.keys(STORAGES).flatMap((storage) =>
  Object.keys(FORMS).map((form) => [storage, form]),
);

describe.each(SET_UPS)('saved state with %s and the %s form', (storageName, form) => {
  /** A page that has read `LIST` and ten likes from the server, and has saved them. */
  async function visited(options) {
    const storage = STORAGES[storageName]();
    const page = await openPage({ persist, storage, reducers: FORMS[form], ...options });
    await page.read(LIST);
    await page.read(10);
    await advance(1000);
    const restart = (changes) => {
      vi.clearAllTimers();
      return startPage({ persist, storage, reducers: FORMS[form], ...options, ...changes });
    };
    return { ...page, restart };
  }

  it('loads the named slices at the next start, and no others', async () => {
    const first = await visited();
    await first.write(note('not saved'));
    await advance(10_000);
    const page = await first.crash({ isOnline: false });
    expect([page.screen(), page.problems]).toEqual([{ rows: LIST, likes: 10, notes: [] }, []]);
  });

  it('shows a pending write once, and leaves its guess out of the saved state', async () => {
    const first = await visited();
    await first.write(like());
    await advance(10_000);
    const page = await first.crash();
    expect(page.screen().likes).toBe(11);
    await page.fail(undefined, failure(422));
    expect(page.screen().likes).toBe(10);
  });

  it.each([
    ['before', 0],
    ['after', 1000],
  ])('shows a committed write once after a crash %s the next save', async (_when, wait) => {
    let page = await visited();
    await page.write(like());
    await page.succeed();
    for (let crashes = 0; crashes < 3; crashes++) {
      await advance(wait);
      page = await page.crash();
      expect([page.screen().likes, page.api.calls, page.status().pending]).toEqual([11, [], 0]);
    }
  });

  it('replays an unsaved create with its real id, under a pending edit of that row', async () => {
    const first = await visited();
    const id = tempId();
    await first.write(create(id, 'new'), rename(id, 'edited'));
    await first.succeed('new', { id: 42 });
    const page = await first.crash();
    expect(page.screen().rows).toEqual([...LIST, { id: 42, title: 'edited' }]);
    expect(page.api.sent()).toEqual([{ id: 42, title: 'edited' }]);
  });

  it('replays unsaved commits in the order in which they happened', async () => {
    const first = await visited();
    for (const title of ['a', 'b', 'c']) {
      await first.write(rename(1, title));
      await first.succeed();
    }
    expect((await first.crash()).titles()).toEqual(['c', 'two']);
  });

  it('does not replay a commit that a later read has brought into the saved state', async () => {
    const first = await visited();
    await first.write(like());
    await first.succeed();
    await first.read(15);
    await advance(1000);
    expect((await first.crash()).screen().likes).toBe(15);
  });

  it('gives the store the saved state and the restored writes in one task', async () => {
    const first = await visited();
    await first.write(like(1));
    await first.succeed();
    await first.write(like(2));
    const page = first.restart();
    const painted = new Set();
    for (let task = 0; task < 100; task++) {
      painted.add(page.screen().likes);
      await new Promise((resolve) => setImmediate(resolve));
    }
    expect([...painted]).toEqual([0, 12]);
  });

  it('keeps a write that is made during the load on top', async () => {
    const page = (await visited()).restart();
    await page.write(rename(1, 'early'), like());
    expect([page.titles(), page.screen().likes]).toEqual([['early', 'two'], 11]);
    await page.fail('early', failure(422));
    expect(page.titles()).toEqual(['one', 'two']);
  });

  it('keeps a write that commits before a slow load has finished', async () => {
    const after = new Subject();
    const page = (await visited()).restart({ after });
    await page.write(like());
    await advance(1000);
    await page.succeed();
    await advance(5000);
    after.next();
    await idle();
    expect(page.screen().likes).toBe(11);
    await advance(10_000);
    expect((await page.crash({ after: undefined })).screen().likes).toBe(11);
  });

  it('applies an ordinary action from during the load to the saved slice, once', async () => {
    const first = await visited({ persist: ['notes'] });
    await first.write(note('saved'));
    await advance(1000);
    const page = first.restart();
    await page.write(note('early'));
    expect(page.screen().notes).toEqual(['saved', 'early']);
  });

  it('does not replace a slice that the page has read from the server, but loads the others', async () => {
    const after = new Subject();
    const page = (await visited()).restart({ after });
    await page.read([{ id: 1, title: 'fresh' }]);
    after.next();
    await idle();
    expect([page.titles(), page.screen().likes]).toEqual([['fresh'], 10]);
  });

  it('replays an unsaved commit to one slice after the page has read another slice', async () => {
    const first = await visited();
    await first.write(like());
    await first.succeed();
    const after = new Subject();
    const page = first.restart({ after });
    await page.read([{ id: 1, title: 'fresh' }]);
    after.next();
    await idle();
    expect([page.titles(), page.screen().likes]).toEqual([['fresh'], 11]);
  });

  it('does not replace a value from the server that equals the initial state', async () => {
    const after = new Subject();
    const page = (await visited()).restart({ after });
    await page.read(0);
    after.next();
    await idle();
    expect(page.screen().likes).toBe(0);
  });

  it('does not show one user the list of another', async () => {
    const first = await visited();
    await first.outbox.close();
    const other = await first.crash({ name: 'bob', isOnline: false });
    expect(other.screen()).toEqual({ rows: [{ id: 1, title: 'old' }], likes: 0, notes: [] });
  });

  it('is deleted by clear(), with the commits that it lacked', async () => {
    const first = await visited();
    await first.write(like());
    await first.succeed();
    await first.outbox.clear();
    await advance(60_000);
    const page = await first.crash();
    expect([page.titles(), page.screen().likes]).toEqual([['old'], 0]);
  });
});

describe('a crash after any single storage step', () => {
  it('leaves a committed create as exactly one row when the app restarts offline', async () => {
    const first = await openPage({ persist });
    await first.read(LIST);
    await first.write(create(tempId(), 'new'));
    const snapshots = recordSnapshots(first.disk);
    await first.succeed('new', { id: 42 });
    await advance(10_000);
    expect(snapshots.length).toBeGreaterThan(3);
    for (const items of snapshots) {
      const page = await first.crash({ disk: createDisk(items), isOnline: false });
      expect(page.titles()).toEqual(['one', 'two', 'new']);
    }
  });

  it('leaves each like counted once, even if the next page crashes too', async () => {
    const first = await openPage({ persist });
    await first.read(10);
    await first.write(like(1), like(2), like(3));
    const snapshots = recordSnapshots(first.disk);
    await first.api.calls[0].succeed();
    await advance(1000);
    await first.api.calls[1].succeed();
    await advance(1000);
    for (const items of snapshots) {
      const disk = createDisk(items);
      const laterSnapshots = recordSnapshots(disk);
      const second = await first.crash({ disk, isOnline: false });
      await advance(10_000);
      for (const laterItems of laterSnapshots) {
        const third = await second.crash({ disk: createDisk(laterItems), isOnline: false });
        expect([second.screen().likes, third.screen().likes]).toEqual([13, 13]);
      }
    }
  });
});

describe('saving the state', () => {
  function countSaves({ disk }) {
    const setItem = vi.spyOn(disk, 'setItem');
    return () => setItem.mock.calls.filter(([item]) => item === STATE_ITEM).length;
  }

  it('happens a handful of times for 300 commits to a list of 10,000 rows', async () => {
    const page = await openPage({ persist });
    await page.read(Array.from({ length: 10_000 }, (_, id) => ({ id, title: '' })));
    const saves = countSaves(page);
    for (let id = 0; id < 300; id++) {
      page.dispatch(rename(id, 'done'));
      await page.request().succeed();
      vi.advanceTimersByTime(100);
    }
    expect(saves()).toBeGreaterThanOrEqual(2);
    await advance(10_000);
    expect(saves()).toBeLessThanOrEqual(5);
    expect([...page.disk.items.keys()]).toEqual([STATE_ITEM]);
    expect((await page.crash()).titles().filter(Boolean)).toHaveLength(300);
  });

  it.each([
    ['a read that returns equal data', (page) => page.read(structuredClone(LIST))],
    ['a change to a slice that is not saved', (page) => page.write(note('a'))],
    ['a guess', (page) => page.write(rename(1, 'a'))],
    ['a revert', (page) => page.write(like()).then(() => page.fail(undefined, failure(422)))],
    ['a commit that changes nothing', (page) => page.write(rename(1, 'one')).then(page.succeed)],
  ])('does not follow %s', async (_what, act) => {
    const page = await openPage({ persist });
    await page.read(LIST);
    const saves = countSaves(page);
    await act(page);
    await advance(20_000);
    expect(saves()).toBe(0);
  });

  it('does not follow the load of that same state', async () => {
    const first = await openPage({ persist });
    await first.read(LIST);
    const page = await first.crash();
    const saves = countSaves(page);
    await page.write(note('a'));
    await advance(20_000);
    expect([page.titles(), saves()]).toEqual([['one', 'two'], 0]);
  });

  it('does not overwrite the saved state with the initial state while `after` is pending', async () => {
    const first = await openPage({ persist: ['rows', 'notes'] });
    await first.read(LIST);
    const second = await first.crash({ after: new Subject() });
    await second.write(note('a'));
    await advance(20_000);
    expect((await second.crash({ after: undefined })).titles()).toEqual(['one', 'two']);
  });

  it('resumes after clear() only when the confirmed state next changes', async () => {
    const page = await openPage({ persist });
    await page.read(LIST);
    await page.outbox.clear();
    await page.write(note('a'));
    await advance(20_000);
    expect(page.disk.length).toBe(0);
    await page.read(7);
    await advance(1000);
    expect((await page.crash()).screen()).toMatchObject({ rows: LIST, likes: 7 });
  });

  it('does not undo a clear() that came before the saved state had loaded', async () => {
    const first = await openPage({ persist });
    await first.read(LIST);
    const page = startPage({ persist, disk: createDisk(first.disk.items) });
    await page.outbox.clear();
    await advance(20_000);
    expect([page.titles(), page.disk.length]).toEqual([['old'], 0]);
  });

  it('stops at close(), which leaves no timer running and loses no commit', async () => {
    const page = await openPage({ persist });
    await page.read(10);
    await page.write(like());
    await page.succeed();
    await page.outbox.close();
    expect(vi.getTimerCount()).toBe(0);
    expect((await page.crash()).screen().likes).toBe(11);
  });

  it('is reported and skipped if the storage cannot hold a slice, and no commit is lost', async () => {
    const page = await openPage({ persist: ['likes', 'notes'] });
    await page.read(10);
    await page.write(note(new Date()), like());
    await page.succeed();
    await advance(2000);
    expect(page.kinds()).toEqual(['storage']);
    await page.write({ type: 'unrelated' });
    await advance(2000);
    expect((await page.crash()).screen()).toMatchObject({ likes: 11, notes: [] });
  });
});

describe('a saved state of another version', () => {
  async function savedWith(version) {
    const page = await openPage({ persist, persistOptions: { version }, isOnline: false });
    await page.read(LIST);
    await page.write(like());
    return page;
  }

  it('is migrated once, and then saved with the new version', async () => {
    const migrate = vi.fn((state, from) => ({
      ...state,
      rows: [{ id: 1, title: `from ${from}` }],
    }));
    const page = await (await savedWith(1)).crash({ persistOptions: { version: 3, migrate } });
    expect([page.titles(), page.screen().likes, page.problems]).toEqual([['from 1'], 1, []]);
    await advance(10_000);
    expect((await page.crash()).titles()).toEqual(['from 1']);
    expect(migrate.mock.calls).toEqual([[{ rows: LIST, likes: 0 }, 1]]);
  });

  it.each([
    ['it is earlier and there is no migrate', { version: 2 }, 'too-old'],
    ['it is later', { version: 0, migrate: (state) => state }, 'too-new'],
    ['migrate throws', { version: 2, migrate: () => JSON.parse('') }, 'damaged'],
    ['migrate returns nothing', { version: 2, migrate: () => {} }, 'damaged'],
  ])('is reported and ignored if %s, and writes are restored', async (_why, options, kind) => {
    const page = await (await savedWith(1)).crash({ persistOptions: options });
    expect([page.kinds(), page.titles(), page.screen().likes]).toEqual([[kind], ['old'], 1]);
    expect(page.api.calls).toHaveLength(1);
  });

  it.each([
    ['is not JSON', '{"format":1,"sli', 'damaged'],
    ['has no slices', '{"format":1,"version":0,"includes":[],"readAt":0}', 'damaged'],
    ['has a later format', '{"format":2}', 'too-new'],
  ])(
    'is reported and ignored if it %s, and the next read replaces it',
    async (_why, text, kind) => {
      const first = await savedWith(undefined);
      first.disk.setItem(STATE_ITEM, text);
      const page = await first.crash();
      expect([page.kinds(), page.titles(), page.screen().likes]).toEqual([[kind], ['old'], 1]);
      await page.succeed();
      await page.read(LIST);
      const next = await page.crash();
      expect([next.kinds(), next.titles(), next.screen().likes]).toEqual([[], ['one', 'two'], 1]);
    },
  );

  it('leaves a newly persisted slice at its initial value, and ignores one no longer named', async () => {
    const page = await (await savedWith(0)).crash({ persist: ['notes', 'likes'] });
    expect([page.screen().notes, page.titles(), page.problems]).toEqual([[], ['old'], []]);
  });
});

describe('persist refuses', () => {
  it('a slice that the state lacks, and names the slices that it has', async () => {
    const { outbox, getState } = await openPage();
    const error = vi.fn();
    outbox.persist(['rows', 'todos'])(new Subject(), { value: getState() }).subscribe({ error });
    expect(error.mock.calls[0][0].message).toMatch(/"todos".*rows, likes, notes/);
  });

  it('a second call on one outbox', async () => {
    const { outbox } = await openPage({ persist });
    expect(() => outbox.persist(['notes'])).toThrow(/called twice.*one call/);
  });

  it.each([
    [['rows'], /slices must be an array of names.*\['todos'\]/],
    [[[]], /slices must be an array of names/],
    [[[rows]], /slices must be an array of names/],
    [[['rows'], { version: -1 }], /version must be a whole number/],
    [[['rows'], { migrate: 1 }], /migrate must be a function/],
  ])('bad arguments, and still accepts a correct call (%#)', async (args, message) => {
    const { outbox } = await openPage();
    expect(() => outbox.persist(...args)).toThrow(message);
    expect(outbox.persist(['rows'])).toBeTypeOf('function');
  });
});

describe('a read that arrives before the saved state has loaded', () => {
  it.each([
    ['that slice only', [11], ['one', 'two']],
    ['every saved slice', [11, [{ id: 1, title: 'new' }]], ['new']],
  ])('counts a stored commit once if it covers %s', async (_what, responses, titles) => {
    const first = await openPage({ persist });
    await first.read(LIST);
    await first.read(10);
    await advance(1000);
    await first.write(like());
    const snapshots = recordSnapshots(first.disk);
    await first.succeed();
    // The page dies when it has stored the commit, and before it has saved the state again.
    const hasOutcome = (items) => [...items.keys()].some((key) => key.includes('outcome'));
    const after = new Subject<void>();
    const page = await first.crash({ disk: createDisk(snapshots.find(hasOutcome)), after });
    await advance(1000);
    for (const response of responses) await page.read(response);
    after.next();
    await idle();
    expect([page.screen().likes, page.titles()]).toEqual([11, titles]);
  });
});

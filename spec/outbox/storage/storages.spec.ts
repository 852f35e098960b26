import { IDBFactory, IDBKeyRange } from 'fake-indexeddb';
import 'fake-indexeddb/auto';
import { openDB } from 'idb';
import { indexedDbStorage, keyValueStorage, memoryStorage } from 'optimistic-epics/outbox';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { settle } from '../../support/store';
import version1 from '../fixtures/version1.json';
import { boot, createDisk, open, rename } from '../support';

beforeEach(
  () => void vi.stubGlobal('indexedDB', new IDBFactory()).stubGlobal('IDBKeyRange', IDBKeyRange),
);
afterEach(() => void vi.useRealTimers().unstubAllGlobals());

const later =
  (work) =>
  (...args) =>
    Promise.resolve().then(() => work(...args));
const asyncStore = (disk, listing) => ({
  getItem: later(disk.getItem),
  setItem: later(disk.setItem),
  removeItem: later(disk.removeItem),
  ...listing,
});

const STORAGES = {
  indexedDbStorage,
  memoryStorage,
  'a store like localStorage': () => keyValueStorage(createDisk()),
  'a store like AsyncStorage': (disk = createDisk()) =>
    keyValueStorage(asyncStore(disk, { getAllKeys: later(() => [...disk.items.keys()]) })),
  'a store like localForage': (disk = createDisk()) =>
    keyValueStorage(asyncStore(disk, { key: later(disk.key), length: later(() => disk.length) })),
};

async function restored(options) {
  const page = boot(options);
  await page.outbox.list();
  await settle();
  return page;
}

describe.each(Object.keys(STORAGES))('%s', (kind) => {
  it('keeps the writes of each outbox name, in order, until they finish', async () => {
    const storage = STORAGES[kind]();
    const names = ['a', 'a:', 'a"', '\ud800', '__proto__'];
    for (const name of names) {
      const page = await restored({ storage, name, isOnline: false });
      for (const n of [1, 2, 3]) page.dispatch(rename(1, `${name}${n}`));
      await page.outbox.close();
    }
    for (const name of names) {
      const page = await restored({ storage, name });
      for (const n of [0, 1, 2]) {
        await (await vi.waitUntil(() => page.api.calls[n], { interval: 1 })).succeed();
      }
      await page.outbox.close();
      expect(page.api.sent().map(({ title }) => title)).toEqual([1, 2, 3].map((n) => name + n));
      expect([await (await restored({ storage, name })).outbox.list(), page.problems]).toEqual([
        [],
        [],
      ]);
    }
  });
});

describe('the records of format 1', () => {
  async function inIndexedDb() {
    const upgrade = (fresh) => fresh.createObjectStore('writes');
    const database = await openDB('optimistic-epics', 1, { upgrade });
    for (const [key, record] of Object.entries(version1)) {
      await database.put('writes', record, ['ann', key.split(':')[2]]);
    }
    database.close();
    return indexedDbStorage();
  }
  const asJson = Object.entries(version1).map(([key, record]) => [key, JSON.stringify(record)]);

  it.each([
    ['a key-value store', () => keyValueStorage(createDisk(asJson))],
    ['IndexedDB', inIndexedDb],
  ])('are all restored from %s', async (_where, createStorage) => {
    const page = await restored({ storage: await createStorage() });
    expect(page.titles()).toEqual(['Grüße 😀', 'waits for its id']);
    for (let n = 0; n < 5; n++) {
      await (await vi.waitUntil(() => page.api.calls[n], { interval: 1 })).succeed({ id: 43 });
    }
    const requests = page.api.calls.map(({ id, attempt, trigger }) => [
      trigger.payload,
      id,
      attempt,
    ]);
    expect(requests.sort((a, b) => a[0].title.localeCompare(b[0].title))).toEqual([
      [{ id: 1, title: 'Grüße 😀' }, 7, 1],
      [{ id: 42, title: 'knows its id' }, '6a7b8c9d-6666-4e0f-a1b2-c3d4e5f6a706', 1],
      [
        { id: expect.stringMatching(/^tmp__5d2c/), title: 'new' },
        expect.stringMatching(/^a9e8/),
        1,
      ],
      [{ id: 1, title: 'sent before' }, '0b0e3c9e-6f0b-4a57-9d55-0d0f3f6b1c01', 2],
      [{ id: 43, title: 'waits for its id' }, '1f2e3d4c-5555-4a6b-8c7d-9e0f1a2b3c05', 1],
    ]);
    expect([await page.outbox.list(), page.problems]).toEqual([[], []]);
  });

  it('equal the record that is written today', async () => {
    vi.useFakeTimers({ now: 1797724800000 });
    const page = await open();
    page.dispatch(rename(1, 'sent before'));
    const [[key, text]] = asJson;
    const swapId = (value) => value.replaceAll(JSON.parse(text).id, page.api.calls[0].id);
    expect([...page.disk.items]).toEqual([[swapId(key), swapId(text)]]);
  });
});

describe('when storage fails', () => {
  const full = new Error('full');
  const fail = () => {
    throw full;
  };

  it.each([[fail], [later(fail)]])(
    'the problem is reported, and the write is still sent (%#)',
    async (setItem) => {
      const page = await open({ disk: Object.assign(createDisk(), { setItem }) });
      page.dispatch(rename(1, 'a'));
      await settle();
      await page.api.calls[0].succeed();
      expect(page.problems[0]).toEqual({ kind: 'storage', id: page.api.calls[0].id, error: full });
      expect([page.titles(), page.status().pending]).toEqual([['a'], 0]);
    },
  );

  it('by never responding, a write waits for ten seconds and is then sent', async () => {
    vi.useFakeTimers();
    const page = await open({
      disk: Object.assign(createDisk(), { setItem: () => new Promise(() => {}) }),
    });
    page.dispatch(rename(1, 'a'));
    await vi.advanceTimersByTimeAsync(9999);
    expect([page.titles(), page.api.calls]).toEqual([['a'], []]);
    await vi.advanceTimersByTimeAsync(1);
    expect([page.kinds(), page.api.calls.length]).toEqual([['storage'], 1]);
  });

  it('to delete a record, the delete is retried', async () => {
    vi.useFakeTimers();
    const page = await open();
    vi.spyOn(page.disk, 'removeItem').mockImplementationOnce(fail);
    page.dispatch(rename(1, 'a'));
    await page.api.calls[0].succeed();
    expect(page.disk.length).toBe(1);
    vi.advanceTimersByTime(1000);
    expect(page.disk.length).toBe(0);
  });

  it('to list its records, they are left alone and new writes are still stored', async () => {
    const disk = Object.assign(createDisk([['optimistic-epics:"ann":x', '{}']]), { key: fail });
    const page = await open({ disk });
    page.dispatch(rename(1, 'a'));
    expect([page.kinds(), page.api.calls.length, disk.length]).toEqual([['storage'], 1, 2]);
  });

  const cyclic = {};
  cyclic.self = cyclic;
  it.each([
    [
      'JSON',
      () => keyValueStorage(createDisk()),
      [new Date(0), new Map(), NaN, [undefined], 1n, cyclic, () => {}],
    ],
    [
      'IndexedDB',
      indexedDbStorage,
      [new (class Money {})(), [{ deep: () => {} }], new Set([Symbol()])],
    ],
  ])(
    "to hold a trigger that %s can't represent, the problem is reported once and nothing is stored",
    async (_how, make, values) => {
      for (const value of values) {
        const storage = make();
        const page = await restored({ storage });
        page.dispatch(rename(1, value));
        await vi.waitUntil(() => page.api.calls[0], { interval: 1 });
        await page.outbox.close();
        expect([page.kinds(), page.api.sent()[0].title]).toEqual([['storage'], value]);
        expect(await (await restored({ storage })).outbox.list()).toEqual([]);
      }
    },
  );
});

it('keyValueStorage leaves other keys alone', async () => {
  const others = [
    ['theme', 'dark'],
    ['optimistic-epics', '1'],
    ['optimistic-epics:"anne":x', '{}'],
  ];
  const page = await open({ disk: createDisk(others) });
  page.dispatch(rename(1, 'a'));
  await page.outbox.clear();
  expect([[...page.disk.items], page.problems]).toEqual([others, []]);
});

it('an outbox with no IndexedDB and no storage reports that once, and works from memory', async () => {
  vi.stubGlobal('indexedDB', undefined);
  const page = await open({ storage: undefined });
  [rename(1, 'a'), rename(1, 'b')].forEach(page.dispatch);
  await page.api.calls[0].succeed();
  expect([page.titles(), page.api.calls.length, page.kinds()]).toEqual([['b'], 2, ['storage']]);
  expect(page.problems[0].error.message).toMatch(/no IndexedDB.*keyValueStorage/);
});

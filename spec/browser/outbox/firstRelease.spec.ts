import { expect } from 'vitest';
import { STORAGES, allSettle, allShow, append, eventually, flushed } from './page';
import { endings, halt, problems, status, test } from './page';

// During a deploy a write may be sent twice with one id. The server's text shows a loss or a wrong order.

const OLD = { build: 'firstRelease' };
const NEW = { persist: '', keepFailed: '' };

test.for(STORAGES)(
  'on %s, the writes that the first release has left behind are finished in order',
  async ([, query], { open, server }) => {
    const old = await open('old', { ...query, ...OLD });
    await old.evaluate(() => (app.create('a'), app.append('b', app.rows()[1].id)));
    (await server.next()).answer();
    const edit = await server.next();
    edit.apply();
    await old.evaluate(() => {
      app.append('c', 42);
      app.create('d');
      app.append('e', app.rows()[2].id);
    });
    await server.next();
    await flushed(old);
    await old.close();

    const page = await open('new', { ...query, ...NEW });
    server.open();
    await eventually(() => status(page)).toMatchObject({ pending: 0 });
    await page.evaluate(() => app.read());
    await allSettle([page], server, ['', 'abc', 'de']);
    expect(server.requests).toContainEqual(
      expect.objectContaining({ key: edit.key, tab: 'new', id: 42 }),
    );
    expect(await problems(page)).toEqual([]);
  },
);

test.for(STORAGES)(
  'on %s, a new tab finishes the writes of an old tab that is open but halted',
  async ([, query], { open, server }) => {
    const old = await open('old', { ...query, ...OLD });
    await old.evaluate(() => (app.create('a'), app.append('b', app.rows()[1].id)));
    const create = await server.next();
    create.apply();
    // An old tab stores a write before it requests the lock, so a tab that was already open could send it.
    const page = await open('new', { ...query, ...NEW });
    await allShow([page], ['', 'ab']);
    await flushed(old);
    const wake = await halt(old);
    await append(page, 'c', create.id);
    server.open();
    await eventually(() => endings(page)).toHaveLength(3);
    expect(server.senders()).toEqual(['a from old', 'a from new', 'b from new', 'c from new']);

    await wake();
    await eventually(() => status(old)).toMatchObject({ pending: 0 });
    await allSettle([page], server, ['', 'abc']);
    expect(await problems(page)).toEqual([]);
  },
);

// These need IndexedDB. An old tab reads `localStorage` before a new tab's change has reached it.
const SIDES = [
  ['old', OLD, NEW],
  ['new', NEW, OLD],
];

test.for(SIDES)(
  'an old and a new tab edit one row in turns, starting with the %s one',
  async ([, ...queries], { open, server }) => {
    const tabs = [await open('A', queries[0]), await open('B', queries[1])];
    const letters = 'abcdef';
    for (const [index, text] of [...letters].entries()) {
      await append(tabs[index % 2], text);
      await allShow(tabs, [letters.slice(0, index + 1)]);
    }
    expect(new Set(server.sent())).toEqual(new Set('a'));
    server.open();
    await allSettle(tabs, server, [letters]);
    // The old tab answers no pings, so it reports a problem if it is slow enough to lose a lock.
    expect(await problems(tabs[queries.indexOf(NEW)])).toEqual([]);
  },
);

test.for(SIDES)(
  'the %s tab closes mid-request, and the tab of the other release finishes its writes',
  async ([, ...queries], { open, server }) => {
    const a = await open('A', queries[0]);
    await a.evaluate(() => (app.create('a'), app.append('b', app.rows()[1].id)));
    const create = await server.next();
    create.apply();
    const b = await open('B', queries[1]);
    await allShow([b], ['', 'ab']);
    await append(b, 'c', create.id);
    await allShow([a, b], ['', 'abc']);
    await a.close();
    server.open();
    await allSettle([b], server, ['', 'abc']);
    expect(await problems(b)).toEqual([]);
  },
);

test.for(STORAGES)(
  'on %s, the first release sends neither saved state, nor an outcome, nor a failed write',
  async ([, query], { open, server }) => {
    const page = await open('new', { ...query, ...NEW });
    server.refuseText('b');
    server.open();
    await page.evaluate(() => app.read());
    await append(page, 'a');
    await append(page, 'b');
    await eventually(() => page.evaluate(() => app.failed)).toHaveLength(1);
    await allSettle([page], server, ['a']);
    await eventually(() => storedKeys(page)).toEqual(
      expect.arrayContaining([expect.stringMatching(/state$/), expect.stringMatching(/outcome/)]),
    );

    const old = await open('old', { ...query, ...OLD });
    expect(await flushed(old)).toEqual([]);
    expect(await problems(old)).toEqual([]);
    await append(old, 'c');
    await eventually(server.texts).toEqual(['ac']);
    await allSettle([page], server, ['ac']);
    expect(new Set(server.sent().slice(2))).toEqual(new Set('c'));
    await page.reload();
    await flushed(page);
    expect(await page.evaluate(() => app.failed)).toMatchObject([
      { trigger: { payload: { text: 'b' } } },
    ]);
  },
);

const storedKeys = (page) =>
  page.evaluate(async () => {
    if (location.search.includes('localStorage')) return Object.keys(localStorage);
    const result = (request) =>
      new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
    const database = await result(indexedDB.open('optimistic-epics'));
    const keys = await result(database.transaction('writes').objectStore('writes').getAllKeys());
    database.close();
    return keys.map(String);
  });

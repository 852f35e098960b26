import { expect } from 'vitest';
import { allSettle, allShow, append, endings, eventually, flushed, halt } from './page';
import { STORAGES, problems, test, texts } from './page';

// These wait for a takeover to happen. The specs in spec/outbox/tabs check its time limit, on a fake clock.

test.for(STORAGES)(
  'on %s, a tab that is halted mid-request is taken over after the attempt times out',
  async ([, query], { open, server }) => {
    const timeout = 9000;
    const [a, b] = [await open('A', { ...query, timeout }), await open('B', { ...query, timeout })];
    const madeAt = Date.now();
    await a.evaluate(() => [...'ab'].forEach((text) => app.append(text)));
    const first = await server.next();
    first.apply();
    await allShow([b], ['ab']);
    await flushed(a);
    const wake = await halt(a);
    await append(b, 'c');

    const again = await server.next();
    expect(Date.now() - madeAt).toBeGreaterThanOrEqual(timeout);
    expect(again.key).toBe(first.key);
    again.answer();
    server.open();
    await eventually(() => endings(b)).toHaveLength(3);

    await wake();
    await allSettle([a, b], server, ['abc']);
    expect(server.senders()).toEqual(['a from A', 'a from B', 'b from B', 'c from B']);
    expect(await a.evaluate(() => app.history)).toEqual(['a', 'ab', 'abc']);
    expect((await endings(a)).map(({ reason }) => reason)).toEqual(Array(3).fill(undefined));
    expect([await problems(a), await problems(b)]).toEqual([[], []]);
  },
);

test.for(STORAGES)(
  'on %s, a tab that is halted between attempts is taken over, and sends nothing when it wakes',
  async ([, query], { open, server }) => {
    const [a, b] = [await open('A', query), await open('B', query)];
    await append(a, 'a');
    (await server.next()).refuse(503, {}, { 'retry-after': '5' });
    await eventually(() => flushed(b)).toMatchObject([{ attempts: 1 }]);
    await flushed(a);
    const wake = await halt(a);
    await append(b, 'b');
    server.open();
    await eventually(() => endings(b)).toHaveLength(2);

    await wake();
    await allSettle([a, b], server, ['ab']);
    expect(server.senders()).toEqual(['a from A', 'a from B', 'b from B']);
    expect(await a.evaluate(() => app.history)).toEqual(['a', 'ab']);
    expect([await problems(a), await problems(b)]).toEqual([[], []]);
  },
);

test('a tab that is halted inside a storage transaction delays another tab only until storage times out', async ({
  open,
  server,
}) => {
  const [a, b] = [await open('A'), await open('B')];
  server.open();
  const wake = await halt(
    a,
    `const { get } = IDBObjectStore.prototype;
    IDBObjectStore.prototype.get = function (key) {
      IDBObjectStore.prototype.get = get;
      const request = get.call(this, key);
      debugger;
      return request;
    };
    app.append('a');`,
  );
  await append(b, 'b');
  await eventually(() => endings(b)).toHaveLength(1);
  expect(await problems(b)).toEqual(['storage']);

  await wake();
  for (const tab of [a, b]) await eventually(() => endings(tab)).toHaveLength(2);
  // The tabs had no storage in common, so only the server knows the order of the two writes.
  for (const tab of [a, b]) await tab.evaluate(() => app.read());
  await allSettle([a, b], server, ['ba']);
  expect(server.sent()).toEqual([...'ba']);
});

test("a halted tab's hold on the writes of other tabs expires", async ({ open, server }) => {
  const [a, b] = [await open('A', { maxWait: 0 }), await open('B')];
  await a.evaluate(() => app.read());
  const read = await server.next();
  await eventually(() =>
    b.evaluate(async () => (await navigator.locks.query()).pending),
  ).toHaveLength(1);
  await flushed(a);
  const wake = await halt(a);
  read.answer();
  await append(b, 'a');
  server.open();
  await eventually(() => endings(b)).toHaveLength(1);

  await wake();
  await allSettle([a, b], server, ['a']);
  expect(await a.evaluate(() => app.history)).toEqual(['a']);
});

test.for(STORAGES)(
  'on %s, the waiting write of a page in the back/forward cache is sent ahead of a later edit',
  async ([, query], { open, server }) => {
    const [a, b] = [await open('A', query), await open('B', query)];
    await append(a, 'a');
    (await server.next()).refuse(503, {}, { 'retry-after': '5' });
    await eventually(() => flushed(b)).toMatchObject([{ attempts: 1 }]);
    await a.goto(`${server.url}/blank`);
    await append(b, 'b');
    server.open();
    await eventually(() => endings(b)).toHaveLength(2);
    expect(server.senders()).toEqual(['a from A', 'a from B', 'b from B']);

    // Chromium evicts a cached page that is sent a broadcast, so the page may be loaded again.
    await a.goBack({ waitUntil: 'commit' });
    await eventually(() => a.evaluate(() => app.read())).toBeUndefined();
    await allSettle([a, b], server, ['ab']);
    expect(server.sent()).toEqual([...'aab']);
  },
);

test.for(STORAGES)(
  'on %s, a page that comes back from the back/forward cache sends its waiting write',
  async ([, query], { open, server }) => {
    const page = await open('A', query);
    await page.evaluate(() => {
      addEventListener('pagehide', () => app.append('a'));
      addEventListener('pageshow', ({ persisted }) => (window.wasCached = persisted));
    });
    await page.goto(`${server.url}/blank`);
    await page.goBack({ waitUntil: 'commit' });
    await eventually(() => page.evaluate(() => window.wasCached)).toBe(true);
    expect(await texts(page)).toEqual(['a']);
    await append(page, 'b');
    server.open();
    await allSettle([page], server, ['ab']);
    expect(server.sent()).toEqual([...'ab']);
  },
);

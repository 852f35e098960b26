import { expect } from 'vitest';
import { STORAGES, allSettle, allShow, append, endings, eventually, flushed, test } from './page';

// No tab reads from the server here, so a page shows only what it finds in storage.

const history = (page) => page.evaluate(() => app.history);

test.for(STORAGES)(
  'on %s, a tab shows an edit that another tab committed while it was reloading',
  async ([, query], { open, server }) => {
    const [a, b] = [
      await open('A', { ...query, persist: '' }),
      await open('B', { ...query, persist: '' }),
    ];
    await append(b, 'a');
    const request = await server.next();
    await allShow([a], ['a']);
    // The new page gets its script only after the commit.
    await a.route('**/current.js', async (route) => {
      request.answer();
      await eventually(() => endings(b)).toHaveLength(1);
      await route.continue();
    });
    await a.reload();
    await allSettle([a, b], server, ['a']);
    expect(await history(a)).toEqual(['a']);
    expect(server.requests).toHaveLength(1);
  },
);

test('a tab that reloads during a series of commits shows each write once', async ({
  open,
  server,
}) => {
  const [a, b] = [await open('A', { persist: '' }), await open('B', { persist: '' })];
  const letters = 'abcdefgh';
  await b.evaluate((letters) => [...letters].forEach((text) => app.append(text)), letters);
  for (let index = 0; index < letters.length; index++) {
    const request = await server.next();
    await a.reload({ waitUntil: 'commit' });
    request.answer();
    await a.waitForLoadState();
    await allShow([a], [letters]);
  }
  await allSettle([a, b], server, [letters]);
  expect(server.sent()).toEqual([...letters]);
});

test("a write is kept if its page closes while the write's transaction is still queued", async ({
  open,
  server,
  context,
}) => {
  const a = await open('A');
  const blocker = await context.newPage();
  await blocker.goto(`${server.url}/blank`);
  await blocker.evaluate(async () => {
    const opening = indexedDB.open('optimistic-epics');
    await new Promise((resolve) => (opening.onsuccess = resolve));
    const store = opening.result.transaction('writes', 'readwrite').objectStore('writes');
    await new Promise((resolve) => {
      const keepBusy = () => (store.get(0).onsuccess = () => resolve(keepBusy()));
      keepBusy();
    });
  });
  await a.evaluate(() => [...'ab'].forEach((text) => app.append(text)));
  await a.reload();
  await blocker.close();
  await allShow([a], ['ab']);
  server.open();
  await allSettle([a], server, ['ab']);
  await flushed(a);
  expect(await a.evaluate(() => Object.keys(localStorage))).toEqual([]);
});

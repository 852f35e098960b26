import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { expect, onTestFinished } from 'vitest';
import { launchOptions } from '../launch';
import { allSettle, allShow, append, eventually, goOffline, openTab } from './page';
import { problems, records, status, test } from './page';

test('after a reload its writes show, and go in order under their first keys', async ({
  open,
  server,
}) => {
  const page = await open('A');
  await page.evaluate(() => [...'abc'].forEach((text) => app.append(text)));
  const first = await server.next();
  first.apply();
  await page.reload();
  await allShow([page], ['abc']);
  const again = await server.next();
  expect(again.key).toBe(first.key);
  again.answer();
  server.open();
  await allSettle([page], server, ['abc']);
  expect(server.sent()).toEqual([...'aabc']);
  expect(await problems(page)).toEqual([]);
});

test("after a reload, an edit goes with the real id from its create's answer", async ({
  open,
  server,
}) => {
  const page = await open('A');
  await page.evaluate(() => (app.create('a'), app.append('b', app.rows()[1].id)));
  (await server.next()).answer();
  await server.next();
  await page.reload();
  const edit = await server.next();
  expect(edit).toMatchObject({ path: '/append', id: 42 });
  edit.answer();
  await page.evaluate(() => app.read());
  server.open();
  await allSettle([page], server, ['', 'ab']);
});

test.for([
  ['goes elsewhere', (page, server) => page.goto(`${server.url}/blank`)],
  [
    'is closed',
    (page) => Promise.all([once(page, 'close'), page.close({ runBeforeUnload: true })]),
  ],
])('a write from pagehide is kept when the page %s', async ([, leave], { open, server }) => {
  const page = await open('A');
  await page.evaluate(() => addEventListener('pagehide', () => (app.append('a'), app.append('b'))));
  await leave(page, server);
  server.open();
  await allSettle([await open('B')], server, ['ab']);
});

test('writes wait while offline, and one whose answer is cut off is applied once', async ({
  open,
  server,
  context,
}) => {
  const page = await open('A');
  await goOffline(context);
  await page.evaluate(() => [...'ab'].forEach((text) => app.append(text)));
  await allShow([page], ['ab']);
  await eventually(() => records(page)).toHaveLength(2);
  expect(await page.evaluate(() => app.outbox.list())).toMatchObject([
    { sent: false },
    { sent: false },
  ]);

  await context.setOffline(false);
  const first = await server.next();
  first.apply();
  first.cut();
  server.open();
  await allSettle([page], server, ['ab']);
  expect(server.sent()).toEqual([...'aab']);
});

test('writes outlive a browser that is killed', async ({ server }) => {
  const profile = await mkdtemp(join(tmpdir(), 'outbox-'));
  const start = () => chromium.launchPersistentContext(profile, launchOptions());
  let context = await start();
  onTestFinished(async () => {
    await context.close();
    await rm(profile, { recursive: true, maxRetries: 10 });
  });
  const page = await openTab(context, server, { tab: 'A' });
  await page.evaluate(() => {
    app.create('a');
    app.append('b', app.rows()[1].id);
    return app.outbox.list();
  });
  const first = await server.next();
  first.apply();

  const session = await context.browser().newBrowserCDPSession();
  const { processInfo } = await session.send('SystemInfo.getProcessInfo');
  const closed = once(context, 'close');
  process.kill(processInfo.find(({ type }) => type === 'browser').id, 'SIGKILL');
  await closed;

  context = await start();
  const next = await openTab(context, server, { tab: 'B' });
  await allShow([next], ['', 'ab']);
  server.open();
  await allSettle([next], server, ['', 'ab']);
  expect(server.requests.map(({ key }) => key === first.key)).toEqual([true, true, false]);
});

test('a damaged record is reported and kept, and holds up nothing', async ({ open, server }) => {
  const page = await open('A');
  await append(page, 'a');
  await server.next();
  await page.evaluate(async () => {
    const request = indexedDB.open('optimistic-epics');
    await new Promise((resolve) => (request.onsuccess = resolve));
    const transaction = request.result.transaction('writes', 'readwrite');
    transaction.objectStore('writes').put({ format: 1, trigger: 7 }, ['ann', 'torn']);
    transaction.objectStore('writes').put(null, ['ann', 'empty']);
    await new Promise((resolve) => (transaction.oncomplete = resolve));
  });
  await page.reload();
  server.open();
  await append(page, 'b');
  await eventually(server.texts).toEqual(['ab']);
  await eventually(() => records(page)).toEqual([null, { format: 1, trigger: 7 }]);
  expect(await problems(page)).toEqual(['damaged', 'damaged']);
  expect(await status(page)).toMatchObject({ pending: 0, unusable: 2 });
  await page.evaluate(() => app.outbox.clear());
  await allSettle([page], server, ['ab']);
});

const finish = (page, method, ...rest) =>
  page.evaluate(
    ([method, rest]) =>
      new Promise((resolve) => {
        const request = indexedDB[method]('optimistic-epics', ...rest);
        request.onsuccess = () => resolve(request.result?.close());
      }),
    [method, rest],
  );

async function clearSiteData(page, { url }) {
  const session = await page.context().newCDPSession(page);
  await session.send('Storage.clearDataForOrigin', { origin: url, storageTypes: 'indexeddb' });
}

test.for([
  ['is deleted', (page) => finish(page, 'deleteDatabase')],
  ['is upgraded', (page) => finish(page, 'open', 2)],
  ['has its connection dropped by the browser', clearSiteData],
])('it stores the next write after its database %s', async ([, disturb], { open, server }) => {
  const page = await open('A');
  await disturb(page, server);
  await append(page, 'a');
  await server.next();
  expect(await problems(page)).toEqual([]);
  await page.reload();
  server.open();
  await allSettle([page], server, ['a']);
});

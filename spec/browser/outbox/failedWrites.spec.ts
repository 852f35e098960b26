import { expect } from 'vitest';
import { STORAGES, allSettle, allShow, append, eventually, flushed, test } from './page';

const failed = (page) => page.evaluate(() => app.failed);

/** Opens two tabs. The server refuses a create from the first, which the second has edited. */
async function withRefusedCreate(open, server, query = {}) {
  const tabs = [
    await open('A', { ...query, keepFailed: '' }),
    await open('B', { ...query, keepFailed: '' }),
  ];
  await tabs[0].evaluate(() => app.create('a'));
  const create = await server.next();
  await allShow(tabs, ['', 'a']);
  await append(tabs[1], 'b', create.id);
  await allShow(tabs, ['', 'ab']);
  create.refuse(422, { text: 'is taken' });
  for (const tab of tabs) await eventually(() => failed(tab)).toHaveLength(2);
  await allSettle(tabs, server, ['']);
  return tabs;
}

async function noneHasFailedWrites(tabs) {
  for (const tab of tabs) await eventually(() => failed(tab)).toEqual([]);
  await tabs[0].reload();
  expect(await flushed(tabs[0])).toEqual([]);
  expect(await failed(tabs[0])).toEqual([]);
}

test.for(STORAGES)(
  'on %s, the failed list is the same in two tabs and after a reload, and either tab can retry it',
  async ([, query], { open, server }) => {
    const [a, b] = await withRefusedCreate(open, server, query);
    const list = await failed(a);
    expect(list).toMatchObject([
      { operator: 'create', reason: 'error', error: { status: 422, data: { text: 'is taken' } } },
      { operator: 'append', reason: 'dependency', trigger: { payload: { text: 'b' } } },
    ]);
    expect(await failed(b)).toEqual(list);
    await Promise.all([a.reload(), b.reload()]);
    for (const tab of [a, b]) await eventually(() => failed(tab)).toEqual(list);

    server.open();
    await b.evaluate(() => app.outbox.retry(app.failed[0].id));
    await allSettle([a, b], server, ['', 'ab']);
    expect(server.sent()).toEqual([...'aab']);
    expect(server.requests[1].key).not.toBe(server.requests[0].key);
    await noneHasFailedWrites([a, b]);
  },
);

test("a corrected create shows in both tabs, with the other tab's edit on top", async ({
  open,
  server,
}) => {
  const [a, b] = await withRefusedCreate(open, server);
  await a.evaluate(() => {
    const [{ id, trigger }] = app.failed;
    return app.outbox.retry(id, { ...trigger, payload: { ...trigger.payload, text: 'c' } });
  });
  await allShow([a, b], ['', 'cb']);
  server.open();
  await allSettle([a, b], server, ['', 'cb']);
  await noneHasFailedWrites([a, b]);
});

test('discarding a failed create in one tab discards its edits in both', async ({
  open,
  server,
}) => {
  const [a, b] = await withRefusedCreate(open, server);
  await b.evaluate(() => app.outbox.discard(app.failed[0].id));
  await noneHasFailedWrites([a, b]);
  expect(server.sent()).toEqual(['a']);
});

test.for(STORAGES)(
  'on %s, a failed write that two tabs retry at once is sent once',
  async ([, query], { open, server }) => {
    const tabs = [
      await open('A', { ...query, keepFailed: '' }),
      await open('B', { ...query, keepFailed: '' }),
    ];
    for (const tab of tabs) {
      await tab.evaluate(() => {
        window.signal = new BroadcastChannel('go');
        signal.onmessage = ({ data }) => (window.retried = app.outbox.retry().then(() => data));
      });
    }
    const letters = 'abcdefgh';
    for (const [index, text] of [...letters].entries()) {
      await append(tabs[index % 2], text);
      (await server.next()).refuse(422, {});
      for (const tab of tabs) await eventually(() => failed(tab)).toHaveLength(1);
      await tabs[0].evaluate((text) => new BroadcastChannel('go').postMessage(text), text);
      for (const tab of tabs) await eventually(() => tab.evaluate(() => window.retried)).toBe(text);
      (await server.next()).answer();
      await allSettle(tabs, server, [letters.slice(0, index + 1)]);
    }
    expect(server.sent()).toEqual([...letters].flatMap((text) => [text, text]));
    await noneHasFailedWrites(tabs);
  },
);

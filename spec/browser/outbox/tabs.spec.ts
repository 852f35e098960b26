import { expect } from 'vitest';
import { allSettle, allShow, append, endings, eventually, goOffline } from './page';
import { problems, records, status, test, texts } from './page';

const senders = (server) => server.requests.map(({ text, tab }) => `${text} from ${tab}`);

test.for([
  ['IndexedDB', {}],
  ['localStorage', { localStorage: '' }],
])(
  'on %s, another tab takes over from one that closes mid-request',
  async ([, query], { open, server }) => {
    const a = await open('A', query);
    await a.evaluate(() => [...'ab'].forEach((text) => app.append(text)));
    const first = await server.next();
    first.apply();
    const b = await open('B', query);
    await allShow([b], ['ab']);
    await a.close();
    server.open();
    await eventually(() => endings(b)).toHaveLength(2);
    expect(senders(server)).toEqual(['a from A', 'a from B', 'b from B']);
    expect([server.texts(), await texts(b)]).toEqual([['ab'], ['ab']]);
  },
);

test('a tab that is left for another page hands over its writes, and has those of others on return', async ({
  open,
  server,
}) => {
  const [a, b] = [await open('A'), await open('B')];
  await a.evaluate(() => addEventListener('pagehide', () => app.append('a')));
  await a.goto(`${server.url}/blank`);
  const first = await server.next();
  await append(b, 'b');
  await a.goBack({ waitUntil: 'commit' });
  await eventually(() => texts(a)).toEqual(['ab']);
  first.answer();
  server.open();
  await allSettle([a, b], server, ['ab']);
  expect(senders(server)).toEqual(['a from B', 'b from B']);
});

test('two tabs write offline and one is closed: each write goes once, in order', async ({
  open,
  server,
  context,
}) => {
  const [a, b] = [await open('A'), await open('B')];
  await goOffline(context);
  await append(a, 'a');
  await append(b, 'b');
  await append(a, 'c');
  await allShow([a, b], ['abc']);
  await a.close();
  server.open();
  await context.setOffline(false);
  await allSettle([b], server, ['abc']);
  expect(server.sent()).toEqual([...'abc']);
});

test('three tabs edit one row: one write goes at a time, and all see each result', async ({
  open,
  server,
}) => {
  const tabs = [await open('A'), await open('B'), await open('C')];
  for (const [index, text] of [...'abcdef'].entries()) await append(tabs[index % 3], text);
  await allShow(tabs, ['abcdef']);
  for (let count = 1; count <= 6; count++) {
    const request = await server.next();
    expect(server.requests).toHaveLength(count);
    request.answer();
  }
  await allSettle(tabs, server, ['abcdef']);
  expect(server.sent()).toEqual([...'abcdef']);
  for (const tab of tabs) {
    const results = (await endings(tab)).map(({ payload }) => payload.text);
    expect(results).toEqual(['a', 'ab', 'abc', 'abcd', 'abcde', 'abcdef']);
  }
});

test('three tabs that write to one row at the same moment agree with the server', async ({
  open,
  server,
}) => {
  const tabs = [await open('A'), await open('B'), await open('C')];
  server.open();
  for (const [index, tab] of tabs.entries()) {
    await tab.evaluate((index) => {
      window.signal = new BroadcastChannel('go');
      signal.onmessage = ({ data }) => app.append(`${'abc'[index]}${data} `);
    }, index);
  }
  for (let round = 1; round <= 20; round++) {
    await tabs[0].evaluate((round) => new BroadcastChannel('go').postMessage(round), round);
    await eventually(() => server.sent().length).toBe(round * 3);
  }
  await allSettle(tabs, server, server.texts());
  expect(new Set(server.sent()).size).toBe(server.sent().length);
});

test('a row that one tab creates is edited in another', async ({ open, server }) => {
  const [a, b] = [await open('A'), await open('B')];
  await a.evaluate(() => app.create('a'));
  const create = await server.next();
  await allShow([b], ['', 'a']);
  await append(b, 'b', create.id);
  await allShow([a, b], ['', 'ab']);
  create.answer();
  const edit = await server.next();
  expect(edit).toMatchObject({ id: 42 });
  edit.answer();
  await allSettle([a, b], server, ['', 'ab']);
  for (const tab of [a, b]) expect(await tab.evaluate(() => app.rows()[1].id)).toBe(42);
});

test('a refusal is seen by all, with its data, and takes the edits of its row along', async ({
  open,
  server,
}) => {
  const tabs = [await open('A'), await open('B'), await open('C')];
  await tabs[0].evaluate(() => app.create('a'));
  const create = await server.next();
  await allShow(tabs, ['', 'a']);
  await append(tabs[1], 'b', create.id);
  await allShow(tabs, ['', 'ab']);
  create.refuse(422, { text: 'is taken' });
  await allSettle(tabs, server, ['']);
  const seen = await endings(tabs[0]);
  expect(seen).toMatchObject([
    { reason: 'error', payload: { status: 422, data: { text: 'is taken' } } },
    { reason: 'dependency' },
  ]);
  for (const tab of tabs) expect(await endings(tab)).toEqual(seen);
  expect(server.sent()).toEqual(['a']);
});

test('a log-out in one tab aborts and deletes the writes of all', async ({ open, server }) => {
  const [a, b] = [await open('A'), await open('B')];
  await append(a, 'a');
  await append(b, 'b');
  await append(a, 'c');
  const first = await server.next();
  await allShow([a, b], ['abc']);
  await b.evaluate(() => app.logOut());
  await eventually(() => first.isClosed).toBe(true);
  await allSettle([a], server, ['']);
  expect(await texts(b)).toEqual(['']);
  expect((await endings(a)).map(({ reason }) => reason)).toEqual(Array(3).fill('cancelled'));
  expect(server.sent()).toEqual(['a']);
});

test("revertAll() in one tab spares another's later writes", async ({ open, server }) => {
  const [a, b] = [await open('A'), await open('B')];
  await b.evaluate(() => app.revertAll());
  await append(a, 'a');
  const request = await server.next();
  await allShow([a, b], ['a']);
  request.answer();
  await allSettle([a, b], server, ['a']);
});

test('a 401 pauses every tab, and resume() in any goes on', async ({ open, server }) => {
  const [a, b] = [await open('A'), await open('B')];
  await append(a, 'a');
  (await server.next()).refuse(401, {});
  await eventually(() => status(b)).toMatchObject({ waitingFor: 'login' });
  await b.evaluate(() => (app.append('b'), app.create('c')));
  await allShow([a, b], ['ab', 'c']);
  await eventually(() => records(a)).toHaveLength(3);
  expect(await status(a)).toMatchObject({ pending: 3, waitingFor: 'login' });
  expect(server.sent()).toEqual(['a']);
  server.open();
  await b.evaluate(() => app.outbox.resume());
  await allSettle([a, b], server, ['ab', 'c']);
  expect(server.sent().sort()).toEqual([...'aabc']);
});

test("refresh shows no read that overlaps another tab's write", async ({ open, server }) => {
  const [a, b] = [await open('A'), await open('B')];
  await b.evaluate(() => app.read());
  const overlapping = await server.next();
  await append(a, 'a');
  const write = await server.next();
  write.apply();
  await eventually(() => overlapping.isClosed).toBe(true);
  write.answer();
  const read = await server.next();
  expect(read.path).toBe('/rows');
  read.refuse(200, [{ id: 1, text: 'a, as read' }]);
  await eventually(() => b.evaluate(() => app.history)).toEqual(['a', 'a, as read']);
  expect(server.requests).toHaveLength(3);
});

test("an overdue read holds another tab's writes, until its tab closes", async ({
  open,
  server,
}) => {
  const [a, b] = [await open('A'), await open('B', { maxWait: 0 })];
  await b.evaluate(() => app.read());
  await server.next();
  const waiting = () => a.evaluate(async () => (await navigator.locks.query()).pending);
  await eventually(waiting).toHaveLength(1);
  await append(a, 'a');
  await allShow([a, b], ['a']);
  expect(await a.evaluate(() => app.outbox.list())).toMatchObject([{ sent: false }]);
  server.open();
  await b.close();
  await allSettle([a], server, ['a']);
});

test('a message that makes no sense is reported, and stops nothing', async ({ open, server }) => {
  const [a, b] = [await open('A'), await open('B')];
  await append(a, 'a');
  await b.evaluate(() => {
    const channel = new BroadcastChannel('optimistic-epics:"ann"');
    const messages = [null, { type: 'end', key: 'x', verdict: 3 }];
    for (const data of ['noise', null, { format: 1, messages }, { format: 2 }]) {
      channel.postMessage(data);
    }
  });
  for (const tab of [a, b]) {
    await eventually(() => problems(tab)).toEqual(['damaged', 'damaged', 'damaged', 'too-new']);
  }
  await append(b, 'b');
  server.open();
  await allSettle([a, b], server, ['ab']);
});

test('outboxes with different names share nothing', async ({ open, server }) => {
  const [ann, other] = [await open('A'), await open('B', { name: 'ann"' })];
  await append(ann, 'a');
  (await server.next()).refuse(401, {});
  await eventually(() => status(ann)).toMatchObject({ waitingFor: 'login' });
  await append(other, 'b');
  (await server.next()).answer();
  await eventually(() => endings(other)).toHaveLength(1);
  expect(await texts(other)).toEqual(['b']);
  await other.reload();
  expect(await other.evaluate(() => app.outbox.list())).toEqual([]);
  await other.evaluate(() => app.outbox.clear());
  expect(await texts(ann)).toEqual(['a']);
  expect(await records(ann)).toMatchObject([{ trigger: { payload: { text: 'a' } } }]);
  expect(senders(server)).toEqual(['a from A', 'b from B']);
});

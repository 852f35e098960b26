import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { MAX_TITLE } from '../../examples/playground/protocol';
import {
  Database,
  MAX_STORED_RESPONSES,
  MAX_TODOS,
} from '../../examples/playground/server/Database';
import { MAX_BODY } from '../../examples/playground/server/input';
import { startServer } from '../../examples/playground/server/startServer';

let database;
let server;

beforeEach(async () => {
  database = new Database(['Milk']);
  server = await startServer(database, new Map([['/index.html', 'the page']]));
});
afterEach(() => server.close());

/** Uses `node:http`, because `fetch` normalises paths and won't send a different `Host`. */
function send(line, body, headers = {}) {
  const [method, path] = line.split(' ');
  const defaults = {
    'content-type': 'application/json',
    'idempotency-key': '"k"',
    'if-match': '"0"',
  };
  return new Promise((resolve, reject) => {
    request(server.url, { method, path, headers: { ...defaults, ...headers } }, (response) =>
      resolve(text(response).then((body) => ({ status: response.statusCode, body }))),
    )
      .on('error', reject)
      .end(typeof body === 'object' ? JSON.stringify(body) : body);
  });
}

const ADD = 'POST /api/todos';
const EDIT = 'PATCH /api/todos/1';
const COMPLETE = 'POST /api/todos/complete';
const eggs = { title: 'Eggs' };
const padded = (size) => JSON.stringify(eggs).padEnd(size);

test('the server serves the page on loopback', async () => {
  expect(new URL(server.url).hostname).toBe('127.0.0.1');
  expect(await send('GET /')).toEqual({ status: 200, body: 'the page' });
});

test.for([
  ['a file outside the page', 404, 'GET /../../package.json'],
  ['another host’s name', 403, ADD, eggs, { host: 'elsewhere.invalid' }],
  ['another origin', 403, ADD, eggs, { origin: 'http://elsewhere.invalid' }],
  ['a form', 415, ADD, eggs, { 'content-type': 'text/plain' }],
  ['a body one byte too large', 413, ADD, padded(MAX_BODY + 1)],
  [
    'a chunked body that is too large',
    413,
    ADD,
    padded(MAX_BODY + 1),
    { 'transfer-encoding': 'chunked' },
  ],
  ['broken JSON', 400, ADD, '{"title":'],
  ['a body that is not an object', 400, ADD, 'null'],
  ['an empty idempotency key', 400, ADD, eggs, { 'idempotency-key': '' }],
  ['a bare idempotency key', 400, ADD, eggs, { 'idempotency-key': 'k' }],
  ['endless latency', 400, ADD, eggs, { 'x-lab-latency': '1e9' }],
  ['a title that is not a string', 422, ADD, { title: 7 }],
  ['a long title', 422, EDIT, { title: 'x'.repeat(MAX_TITLE + 1) }],
  ['done that is not a boolean', 422, EDIT, { done: 'yes' }],
  ['an edit to the id', 422, EDIT, { id: 9, done: true }],
  ['an empty edit', 422, EDIT, {}],
  ['a missing row', 404, 'PATCH /api/todos/9', { done: true }],
  ['an edit without a version', 428, EDIT, eggs, { 'if-match': '' }],
  ['an edit to another version', 412, EDIT, eggs, { 'if-match': '"7"' }],
  ['a read of a missing row', 404, 'GET /api/todos/9'],
  ['a delete of a missing row', 404, 'DELETE /api/todos/9'],
  ['a temporary id', 422, COMPLETE, { ids: [1, 'tmp'] }],
  ['a batch with a missing row', 404, COMPLETE, { ids: [1, 9] }],
])('the server refuses %s with %i, and changes nothing', async ([, status, ...call]) => {
  const before = database.todos;
  expect((await send(...call)).status).toBe(status);
  expect(database.todos).toEqual(before);
});

test('the server accepts a body of the largest size', async () => {
  expect((await send(ADD, padded(MAX_BODY))).status).toBe(200);
});

test('a repeated key gets the first response, and writes nothing', async () => {
  const first = await send(ADD, eggs);
  expect(await send(ADD, eggs)).toEqual(first);
  expect(JSON.parse((await send('GET /api/todos')).body)).toMatchObject([{ title: 'Milk' }, eggs]);
});

test('every write to a row changes its ETag', async () => {
  const readEtag = async () => (await fetch(`${server.url}/api/todos/1`)).headers.get('etag');
  const edit = (key, etag) => send(EDIT, eggs, { 'idempotency-key': key, 'if-match': etag });
  const first = await readEtag();
  await send(COMPLETE, { ids: [1] });
  expect((await edit('"a"', first)).status).toBe(412);

  const second = await readEtag();
  expect((await edit('"b"', second)).status).toBe(200);
  expect((await edit('"c"', second)).status).toBe(412);
});

test('the list and the stored responses are limited in size', async () => {
  for (let at = 1; at < MAX_TODOS; at++) database.add(`add${at}`, 'Eggs');
  expect((await send(ADD, eggs)).status).toBe(409);

  for (let at = 0; at <= MAX_STORED_RESPONSES; at++) {
    database.edit(`edit${at}`, 1, { title: `${at}` });
  }
  const again = (key) => database.edit(key, 1, { title: 'anew' }).title;
  expect([again('edit1'), again('edit0')]).toEqual(['1', 'anew']);
});

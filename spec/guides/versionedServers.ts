import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import expressPouchDb from 'express-pouchdb';
import memoryAdapter from 'pouchdb-adapter-memory';
import PouchCore from 'pouchdb-core';
import { onTestFinished } from 'vitest';
import { startServer, withIdempotencyKeys } from './server';

const { fetch } = globalThis;
const PouchDB = PouchCore.plugin(memoryAdapter);
// Every express-pouchdb app adds listeners to this constructor, and never removes them.
PouchDB.setMaxListeners(0);

// Both servers have `rows()`, and a colleague's `edit(id, changes)` and `remove(id)`.

/** A server that sends each row's version as its ETag, and requires it in `If-Match`. It trims titles. */
export async function startIfMatchServer(todos) {
  const rows = new Map(todos.map((todo) => [todo.id, { ...todo, version: 1 }]));
  const edit = (id, changes) =>
    rows.set(id, { ...rows.get(id), ...changes, version: rows.get(id).version + 1 });
  const found = (row) => ({ status: 200, headers: { etag: `"${row.version}"` }, body: row });

  const server = await startServer(
    withIdempotencyKeys(({ method, path, headers, body }) => {
      if (path === '/todos') return { status: 200, body: [...rows.values()] };
      const row = rows.get(path.split('/')[2]);
      if (!row) return { status: 404 };
      if (method === 'GET') return found(row);
      if (headers['if-match'] !== `"${row.version}"`) return { status: 412 };
      edit(row.id, { ...body, ...(body.title && { title: body.title.trim() }) });
      return found(rows.get(row.id));
    }),
  );
  return {
    ...server,
    edit,
    remove: (id) => rows.delete(id),
    rows: () => [...rows.values()].map(({ version, ...todo }) => todo),
  };
}

/** The real express-pouchdb, behind a proxy that lets a test hold requests and lose responses. */
export async function startPouchServer(todos) {
  const Database = PouchDB.defaults({ adapter: 'memory', prefix: `${randomUUID()}-` });
  const app = expressPouchDb(Database, { mode: 'minimumForPouchDB', inMemoryConfig: true });
  const pouch = app.listen(0, '127.0.0.1');
  await once(pouch, 'listening');
  onTestFinished(() => pouch.close().closeAllConnections());

  async function forward({ method = 'GET', url, body }) {
    const response = await fetch(`http://127.0.0.1:${pouch.address().port}${url}`, {
      method,
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(body),
    });
    return { status: response.status, body: await response.json() };
  }
  async function call(method, url, body) {
    const response = await forward({ method, url, body });
    if (response.status >= 300) throw new Error(`${method} ${url} got a ${response.status}.`);
    return response.body;
  }
  const edit = async (id, changes) =>
    call('PUT', `/todos/${id}`, { ...(await call('GET', `/todos/${id}`)), ...changes });

  await call('PUT', '/todos');
  for (const { id, ...fields } of todos) await call('PUT', `/todos/${id}`, fields);
  return {
    ...(await startServer(forward)),
    edit,
    remove: (id) => edit(id, { _deleted: true }),
    async rows() {
      const { rows } = await call('GET', '/todos/_all_docs?include_docs=true');
      return rows.map(({ doc: { _id, _rev, ...fields } }) => ({ id: _id, ...fields }));
    },
  };
}

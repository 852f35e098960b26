import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as delay } from 'node:timers/promises';

const HTML = '<!doctype html><link rel="icon" href="data:,"><script src="/app.js"></script>';
const LOSS_RATE = 0.12;
const MAX_LATENCY_MS = 120;
/** With more losses the outbox's backoff would make a run long, and a write could count as stuck. */
const MAX_LOSSES_PER_WRITE = 2;

/** A REST server with idempotency keys, behind a network that delays and loses requests and responses. */
export async function serve(script, random) {
  const rows = ['first', 'second'].map((name, id) => ({ id, name, title: name, done: false }));
  const responses = new Map();
  const losses = new Map();
  let nextId = rows.length;
  const api = {
    rows,
    /** The writes that have taken effect, in order. */
    applied: [],
    counts: { reads: 0, lostRequests: 0, lostResponses: 0 },
    /** Every read is lost, so a page that loads has only what it has stored. */
    losesAllReads: false,
  };

  function change(method, url, body) {
    if (method === 'POST') {
      rows.push({ ...body, id: nextId++ });
      api.applied.push({ kind: 'add', name: body.name, row: body.name });
      return [201, JSON.stringify(rows.at(-1))];
    }
    const row = rows.find(({ id }) => url === `/todos/${id}`);
    if (!row) return [404, '{}'];
    if (method === 'DELETE') {
      rows.splice(rows.indexOf(row), 1);
      api.applied.push({ kind: 'remove', row: row.name });
    } else {
      Object.assign(row, body);
      api.applied.push({ kind: 'edit', name: body.title, row: row.name });
    }
    return [200, JSON.stringify(row)];
  }

  function isLost(key, counter) {
    const count = losses.get(key) ?? 0;
    if (count >= MAX_LOSSES_PER_WRITE || !random.chance(LOSS_RATE)) return false;
    if (key) losses.set(key, count + 1);
    api.counts[counter] += 1;
    return true;
  }

  /** Returns the status, body and content type, or nothing if the request or its response is lost. */
  async function respondTo(request) {
    const { method, url, headers } = request;
    if (url === '/') return [200, HTML, 'text/html'];
    if (url === '/app.js') return [200, script, 'text/javascript'];
    const key = headers['idempotency-key'];
    const body = JSON.parse((await text(request)) || 'null');
    await delay(random.between(0, MAX_LATENCY_MS));
    if ((!key && api.losesAllReads) || isLost(key, 'lostRequests')) return undefined;
    if (!key) api.counts.reads += 1;
    else if (!responses.has(key)) responses.set(key, change(method, url, body));
    const response = key ? responses.get(key) : [200, JSON.stringify(rows)];
    await delay(random.between(0, MAX_LATENCY_MS));
    return isLost(key, 'lostResponses') ? undefined : response;
  }

  const server = createServer(async (request, response) => {
    // Reading the body fails if the page has gone in the middle of it.
    const [status, body, type] = (await respondTo(request).catch(() => {})) ?? [];
    if (!status) return void response.destroy();
    // Chromium itself repeats a request that is cut on a connection which it has used before.
    response.writeHead(status, { 'content-type': type ?? 'application/json', connection: 'close' });
    response.end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  return Object.assign(api, {
    url: `http://127.0.0.1:${server.address().port}/`,
    close() {
      server.close();
      server.closeAllConnections();
    },
  });
}

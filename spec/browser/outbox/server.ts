import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { vi } from 'vitest';

const HTML = '<!doctype html><meta charset="utf-8"><link rel="icon" href="data:,">';

/** A server with idempotency keys. Until `open()`, each request waits for the test to deal with it. */
export async function serve(script) {
  const rows = [{ id: 1, text: '' }];
  const answers = new Map();
  const requests = [];
  const held = [];
  let isOpen = false;

  function change(path, { id, text }) {
    if (path === '/create') rows.push({ id: (id = 40 + rows.length + 1), text: '' });
    const row = rows.find((row) => row.id === id);
    if (!row) return [404, {}];
    row.text += text;
    return [200, { ...row }];
  }

  async function take(incoming, response) {
    const { url: path, method, headers } = incoming;
    const key = headers['idempotency-key'];
    const body = method === 'POST' ? await json(incoming) : undefined;
    const reply = (status, data) => {
      // Chromium itself repeats a request that is cut on a connection which it has used before.
      response.writeHead(status, { 'content-type': 'application/json', connection: 'close' });
      response.end(JSON.stringify(data));
    };
    const request = {
      path,
      key,
      ...body,
      tab: headers['x-tab'],
      isClosed: false,
      /** Takes effect, with no answer yet. */
      apply() {
        if (!key) return [200, rows];
        if (!answers.has(key)) answers.set(key, change(path, body));
        return answers.get(key);
      },
      answer: () => reply(...request.apply()),
      refuse: reply,
      cut: () => response.destroy(),
    };
    response.on('close', () => (request.isClosed = true));
    requests.push(request);
    if (isOpen) request.answer();
    else held.push(request);
  }

  const server = createServer((request, response) => {
    const { pathname } = new URL(request.url, 'http://127.0.0.1');
    const page = { '/': `${HTML}<script src="/app.js"></script>`, '/blank': HTML }[pathname];
    if (!page && pathname !== '/app.js') return void take(request, response).catch(() => {});
    response.writeHead(200, {
      'content-type': `text/${page ? 'html' : 'javascript'}`,
      connection: 'close',
    });
    response.end(page ?? script);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  return {
    url: `http://127.0.0.1:${server.address().port}`,
    requests,
    /** The text of each write that has arrived, repeats included. */
    sent: () => requests.flatMap(({ text }) => text ?? []),
    texts: () => rows.map(({ text }) => text),
    next: () => vi.waitUntil(() => held.shift(), { timeout: 20_000, interval: 10 }),
    open() {
      isOpen = true;
      for (const request of held.splice(0)) request.answer();
    },
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
}

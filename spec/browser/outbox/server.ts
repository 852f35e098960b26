import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { vi } from 'vitest';

const HTML = '<!doctype html><meta charset="utf-8"><link rel="icon" href="data:,">';

/** A server with idempotency keys. Until `open()`, each request waits for the test to deal with it. */
export async function serve(scripts) {
  const rows = [{ id: 1, text: '' }];
  const answers = new Map();
  const requests = [];
  const held = [];
  const refusedTexts = new Set();
  let isOpen = false;

  function change(path, { id, text }) {
    if (refusedTexts.has(text)) return [422, {}];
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
    const reply = (status, data, extraHeaders = {}) => {
      // Chromium itself repeats a request that is cut on a connection which it has used before.
      response.writeHead(status, {
        'content-type': 'application/json',
        connection: 'close',
        ...extraHeaders,
      });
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
    const { pathname, searchParams } = new URL(request.url, 'http://127.0.0.1');
    const app = `${HTML}<script src="/${searchParams.get('build') ?? 'current'}.js"></script>`;
    const page = { '/': app, '/blank': HTML }[pathname];
    const script = scripts[pathname];
    if (!page && !script) return void take(request, response).catch(() => {});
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
    /** The same, with the tab that sent each. */
    senders: () => requests.flatMap(({ text, tab }) => (text ? `${text} from ${tab}` : [])),
    texts: () => rows.map(({ text }) => text),
    refuseText: (text) => refusedTexts.add(text),
    next: () => vi.waitUntil(() => held.shift(), { timeout: 40_000, interval: 10 }),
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

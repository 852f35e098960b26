import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

/**
 * Starts an HTTP server on loopback until the test ends. `handle(request)` returns
 * `{ status, headers?, body? }`. A test can hold requests, to choose when each is processed and
 * when its response is sent.
 */
export async function startServer(handle) {
  const requests = [];
  const held = new Set();
  let intercept = () => false;

  const server = createServer(async (incoming, outgoing) => {
    const content = await text(incoming).catch(() => undefined);
    if (content === undefined) return;
    const { pathname, searchParams } = new URL(incoming.url, 'http://127.0.0.1');
    const request = {
      method: incoming.method,
      url: incoming.url,
      path: pathname,
      query: Object.fromEntries(searchParams),
      headers: incoming.headers,
      body: content ? JSON.parse(content) : undefined,
      response: undefined,
      async process() {
        request.response ??= structuredClone(await handle(request));
      },
      /** Sends the given response, or else that of the handler. */
      async respond(response) {
        request.response ??= response;
        await request.process();
        const { status, headers, body } = request.response;
        held.delete(request);
        outgoing.writeHead(status, { 'content-type': 'application/json', ...headers });
        outgoing.end(JSON.stringify(body));
      },
      async loseResponse() {
        await request.process();
        held.delete(request);
        outgoing.destroy();
      },
    };
    requests.push(request);
    outgoing.on('close', () => held.delete(request));
    if (intercept(request)) held.add(request);
    else await request.respond();
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const close = () => server.close().closeAllConnections();
  onTestFinished(close);

  return {
    url: `http://127.0.0.1:${server.address().port}`,
    close,
    requests,
    /** The requests that are held, and that the client has not aborted. */
    held: () => [...held],
    writes: () => requests.filter(({ method }) => method !== 'GET'),
    holdAll: () => void (intercept = () => true),
    /** Holds the next request with this method, and resolves with it. */
    holdNext: (method) =>
      new Promise((resolve) => {
        intercept = (request) => {
          if (request.method !== method) return false;
          intercept = () => false;
          resolve(request);
          return true;
        };
      }),
  };
}

/** Wraps a handler so that a repeated idempotency key gets the first response again. */
export function withIdempotencyKeys(handle) {
  const responses = new Map();
  return (request) => {
    const key = request.headers['idempotency-key'];
    if (key === undefined) return handle(request);
    if (!responses.has(key)) responses.set(key, structuredClone(handle(request)));
    return responses.get(key);
  };
}

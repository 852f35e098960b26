import { on, once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import axios from 'axios';
import { afterEach, beforeEach, vi } from 'vitest';
import XMLHttpRequest from 'xhr2';
import { createApp } from '../support/store';
import { add, epicFor, todos } from './todos';

export const NOW = Date.UTC(2030, 0, 1);
export const milk = { title: 'Milk' };

axios.defaults.proxy = false;

/** Gives each test of the file a real server, whose responses the test sends itself. */
export function useServer() {
  let server;
  let requests;

  beforeEach(async () => {
    server = createServer().listen(0, '127.0.0.1');
    requests = on(server, 'request');
    await once(server, 'listening');
    vi.stubGlobal('XMLHttpRequest', XMLHttpRequest);
    // Only the timers that RxJS uses are faked. Sockets run in real time.
    vi.useFakeTimers({ now: NOW, toFake: ['Date', 'setInterval', 'clearInterval'] });
  });

  afterEach(() => {
    vi.useRealTimers();
    vi.unstubAllGlobals();
    server.close().closeAllConnections();
  });

  async function nextRequest() {
    const [request, response] = (await requests.next()).value;
    const closed = once(response, 'close');
    const head = (status, headers) =>
      response.writeHead(status, {
        'content-type': 'application/json',
        date: new Date().toUTCString(),
        ...headers,
      });
    return {
      body: await json(request).catch(() => undefined),
      key: request.headers['idempotency-key'],
      closed,
      hangUp: () => response.destroy(),
      reply: (status, body = {}, headers = {}) =>
        head(status, headers).end(typeof body === 'string' ? body : JSON.stringify(body)),
      /** Sends the start of a body, and resolves with the response once that has been flushed. */
      start: (status, text = '{"id":') =>
        new Promise((resolve) => head(status).write(text, () => resolve(response))),
    };
  }

  return { url: () => `http://127.0.0.1:${server.address().port}/todos`, nextRequest };
}

/** Runs the event loop until `condition` holds. */
export async function until(condition) {
  const deadline = performance.now() + 20_000;
  while (!condition()) {
    if (performance.now() > deadline) throw new Error(`Never true: ${condition}`);
    await new Promise(setImmediate);
  }
}

/** Creates a store, and dispatches a trigger that adds a to-do through `apiCall`. */
export function saveWith(apiCall, options) {
  const call = vi.fn(apiCall);
  const app = createApp({ todos }, epicFor(add, call, options));
  app.dispatch(add(milk));
  const ending = () => app.seen.find(({ type }) => /(commit|revert)$/.test(type));
  return { ...app, call, ending: () => until(ending).then(ending) };
}

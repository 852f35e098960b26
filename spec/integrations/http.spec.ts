import { on, once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import axios from 'axios';
import { backoff, revertAll } from 'optimistic-epics';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import XMLHttpRequest from 'xhr2';
import { createApp } from '../support/store';
import { withAjax, withAxios, withFetch } from './setups/http';
import { add, epicFor, expectSilence, todos } from './todos';

const NOW = Date.UTC(2030, 0, 1);
const milk = { title: 'Milk' };
let server;
let requests;

axios.defaults.proxy = false;
expectSilence();

beforeEach(async () => {
  server = createServer().listen(0, '127.0.0.1');
  requests = on(server, 'request');
  await once(server, 'listening');
  vi.stubGlobal('XMLHttpRequest', XMLHttpRequest);
  // RxJS waits with these. Sockets keep real time.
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
  return {
    body: await json(request),
    key: request.headers['idempotency-key'],
    closed,
    hangUp: () => response.destroy(),
    reply: (status, body = {}, headers = {}) =>
      response
        .writeHead(status, { 'content-type': 'application/json', ...headers })
        .end(JSON.stringify(body)),
  };
}

/** Turns the event loop until the sockets have had their effect. */
async function until(condition) {
  const deadline = performance.now() + 20_000;
  while (!condition()) {
    if (performance.now() > deadline) throw new Error(`Never true: ${condition}`);
    await new Promise(setImmediate);
  }
}

describe.each([
  ['fetch', withFetch, 'HttpError'],
  ['axios', withAxios, 'AxiosError'],
  ['rxjs/ajax', withAjax, 'AjaxError'],
])('%s as apiCall', (_name, client, errorName) => {
  function save(options) {
    const call = vi.fn(client(`http://127.0.0.1:${server.address().port}/todos`));
    const app = createApp({ todos }, epicFor(add, call, options));
    app.dispatch(add(milk));
    const ending = () => app.seen.find(({ type }) => /(commit|revert)$/.test(type));
    return { ...app, call, ending: () => until(ending).then(ending) };
  }

  test('shows the guess, sends the payload, and commits with the body', async () => {
    const app = save();
    const request = await nextRequest();
    expect(app.screen().todos).toEqual([milk]);
    expect(request.body).toEqual(milk);
    request.reply(200, { id: 42 });
    const { type, payload, meta } = await app.ending();
    expect([type, payload]).toEqual(['todos/add/commit', { id: 42 }]);
    expect(request.key).toBe(meta.transaction.id);
  });

  test.each([422, 500])('reverts a %i with that status in a plain payload', async (status) => {
    const app = save();
    (await nextRequest()).reply(status);
    const { error, payload } = await app.ending();
    expect(error).toBe(true);
    expect(payload).toMatchObject({ name: errorName, status });
    expect(JSON.parse(JSON.stringify(payload))).toStrictEqual(payload);
    expect(app.screen().todos).toEqual([]);
  });

  test('reverts a broken connection with no HTTP status', async () => {
    const app = save();
    (await nextRequest()).hangUp();
    const { payload, meta } = await app.ending();
    expect(meta.transaction).toMatchObject({ phase: 'revert', reason: 'error', sent: true });
    expect(payload.status).toBe(client === withAjax ? 0 : undefined);
  });

  test.each([
    ['cancelled', (app) => app.dispatch(revertAll())],
    ['timeout', () => vi.advanceTimersByTime(1000)],
  ])('closes the socket on a revert with the reason %s', async (reason, stop) => {
    const app = save({ timeout: 1000 });
    const { closed } = await nextRequest();
    stop(app);
    await closed;
    expect((await app.ending()).meta.transaction).toMatchObject({ reason, sent: true });
  });

  describe('with backoff', () => {
    const retry = backoff({ count: 1, base: 100, random: () => 1 });
    const date = new Date(NOW + 9000).toUTCString();

    test.each([
      ['a 429 with Retry-After in seconds', 7000, (r) => r.reply(429, {}, { 'retry-after': '7' })],
      ['a 503 with Retry-After as a date', 9000, (r) => r.reply(503, {}, { 'retry-after': date })],
      ['a 408', 100, (r) => r.reply(408)],
      ['a 500', 100, (r) => r.reply(500)],
      ['a broken connection', 100, (r) => r.hangUp()],
    ])('retries %s after %i ms, under the same key', async (_what, wait, fail) => {
      const app = save({ retry });
      const first = await nextRequest();
      fail(first);
      await until(() => vi.getTimerCount());
      vi.advanceTimersByTime(wait - 1);
      expect(app.call).toHaveBeenCalledTimes(1);
      vi.advanceTimersByTime(1);
      expect(app.call).toHaveBeenCalledTimes(2);

      const second = await nextRequest();
      expect(second.key).toBe(first.key);
      second.reply(200);
      expect((await app.ending()).type).toBe('todos/add/commit');
    });

    test('gives up at once on a 404', async () => {
      const app = save({ retry });
      (await nextRequest()).reply(404, {}, { 'retry-after': '1' });
      expect((await app.ending()).payload.status).toBe(404);
      expect(app.call).toHaveBeenCalledOnce();
    });
  });
});

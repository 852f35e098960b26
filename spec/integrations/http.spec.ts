import { backoff, revertAll } from 'optimistic-epics';
import { describe, expect, test, vi } from 'vitest';
import { withKy, withRtkQuery } from './clients';
import { NOW, milk, saveWith, until, useServer } from './loopback';
import { withAjax, withAxios, withFetch } from './setups/http';
import { expectSilence } from './todos';

const { url, nextRequest } = useServer();
expectSilence();

describe.each([
  ['fetch', withFetch, 'HttpError', undefined],
  ['ky', withKy, 'HTTPError', undefined],
  ['axios', withAxios, 'AxiosError', undefined],
  ['rxjs/ajax', withAjax, 'AjaxError', 0],
  ['RTK Query', withRtkQuery, 'Error', 'FETCH_ERROR'],
])('%s as apiCall', (_name, client, errorName, brokenStatus) => {
  const save = (options) => saveWith(client(url()), options);

  test('shows the guess, sends the payload, and commits with the body', async () => {
    const app = save();
    const request = await nextRequest();
    expect(app.screen().todos).toEqual([milk]);
    expect(request.body).toEqual(milk);
    request.reply(200, { id: 42 });
    const { type, payload, meta } = await app.ending();
    expect([type, payload]).toEqual(['todos/add/commit', { id: 42 }]);
    expect(request.key).toBe(`"${meta.transaction.id}"`);
  });

  test.each([204, 200])('keeps the guess under replace when a %i has no body', async (status) => {
    const app = save({ replace: true });
    (await nextRequest()).reply(status, '');
    const { type, payload } = await app.ending();
    expect([type, payload]).toEqual(['todos/add/commit', undefined]);
    expect(app.getState()).toStrictEqual({ todos: [milk] });
  });

  test.each([
    ['JSON', { errors: { title: ['trop long, désolé'] } }],
    ['JSON with a status of its own', { status: 'bad', data: 1, body: 2 }],
    ['a list', ['title']],
    ['nothing', undefined],
  ])('gives reducers the body of an error response that is %s', async (_what, body) => {
    const app = save();
    (await nextRequest()).reply(422, body ?? '');
    const { payload } = await app.ending();
    expect([payload.status, payload.data]).toEqual([422, body]);
    expect(JSON.parse(JSON.stringify(payload))).toStrictEqual(payload);
  });

  test('reports the text of an error response that is not JSON, and does not retry', async () => {
    const app = save({ retry: backoff() });
    (await nextRequest()).reply(404, '<h1>Not found</h1>', { 'content-type': 'text/html' });
    // XMLHttpRequest drops what it cannot parse.
    const text = client === withAjax ? undefined : '<h1>Not found</h1>';
    expect((await app.ending()).payload.data).toBe(text);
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
    expect(payload.status).toBe(brokenStatus);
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

  // xhr2 never reports a body that is cut off, so the browser specs cover that case for ajax.
  if (client !== withAjax) {
    test('does not hang when the body of a successful response is cut off', async () => {
      const app = save();
      (await (await nextRequest()).start(200)).destroy();
      // With a `Response`, the status shows that the write was applied. The other clients throw.
      const ending = client === withFetch || client === withKy ? 'commit' : 'revert';
      expect((await app.ending()).type).toBe(`todos/add/${ending}`);
    });

    test('reverts when the body of an error response is cut off', async () => {
      const app = save({ retry: backoff() });
      (await (await nextRequest()).start(422)).destroy();
      const { type, payload } = await app.ending();
      expect(type).toBe('todos/add/revert');
      expect(payload).not.toHaveProperty('data');
    });
  }

  describe('with backoff', () => {
    const retry = backoff({ count: 1, base: 100, random: () => 1 });
    const date = new Date(NOW + 9000).toUTCString();
    const ahead = {
      date: 'Tue, 01 Jan 2030 05:00:00 GMT',
      'retry-after': 'Tue Jan  1 05:00:04 2030',
    };

    const withHeaders = [
      ['a 429 with Retry-After in seconds', 7000, (r) => r.reply(429, {}, { 'retry-after': '7' })],
      ['a 503 with Retry-After as a date', 9000, (r) => r.reply(503, {}, { 'retry-after': date })],
      ['a 503 from a server whose clock is ahead', 4000, (r) => r.reply(503, {}, ahead)],
      ['a 409 with Retry-After', 1000, (r) => r.reply(409, {}, { 'retry-after': '1' })],
    ];

    test.each([
      // RTK Query's errors have no headers.
      ...(client === withRtkQuery ? [] : withHeaders),
      ['a 408', 100, (r) => r.reply(408)],
      ['a 425', 100, (r) => r.reply(425)],
      ['a 500', 100, (r) => r.reply(500)],
      ['a broken connection', 100, (r) => r.hangUp()],
    ])('retries %s after %i ms, with the same idempotency key', async (_what, wait, fail) => {
      const delay = vi.fn(retry.delay);
      const app = save({ retry: { ...retry, delay } });
      const first = await nextRequest();
      fail(first);
      await until(() => delay.mock.calls.length);
      vi.advanceTimersByTime(wait - 1);
      expect(app.call).toHaveBeenCalledTimes(1);
      vi.advanceTimersByTime(1);
      expect(app.call).toHaveBeenCalledTimes(2);

      const second = await nextRequest();
      expect(second.key).toBe(first.key);
      second.reply(200);
      expect((await app.ending()).type).toBe('todos/add/commit');
    });

    test('does not retry a 404', async () => {
      const app = save({ retry });
      (await nextRequest()).reply(404, {}, { 'retry-after': '1' });
      expect((await app.ending()).payload.status).toBe(404);
      expect(app.call).toHaveBeenCalledOnce();
    });
  });
});

import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import ky from 'ky';
import { revertAll } from 'optimistic-epics';
import { describe, expect, test, vi } from 'vitest';
import { saveWith, until, useServer } from './loopback';
import { expectSilence } from './todos';

const { url, nextRequest } = useServer();
expectSilence();

const LIMIT = 65_536;
const quoted = (bytes) => JSON.stringify('x'.repeat(bytes - 2));

/** Writes to the response until the client closes the connection. */
function flood(response) {
  const write = () => response.write('x'.repeat(LIMIT), (error) => error || setImmediate(write));
  write();
}

// These clients don't pass on the signal, so any socket that closes was closed by the library.
describe.each([
  ['fetch', () => fetch(url(), { method: 'POST' })],
  ['ky', () => ky.post(url())],
])('the body of an error response from %s', (_name, apiCall) => {
  /** Starts a save, and captures the error that a `revert` mapper receives. */
  function saveAndCatch(onError = () => {}) {
    const revert = vi.fn((error) => (onError(error), { type: 'failed/revert' }));
    const app = saveWith(apiCall, { revert });
    return () => app.ending().then(() => revert.mock.calls[0][0]);
  }

  test.each([
    [LIMIT, 'x'.repeat(LIMIT - 2)],
    [LIMIT + 1, undefined],
  ])('is kept if it has at most 64 kB (%i bytes)', async (bytes, data) => {
    const app = saveWith(apiCall);
    (await nextRequest()).reply(500, quoted(bytes));
    const { payload } = await app.ending();
    expect([payload.status, payload.data]).toEqual([500, data]);
  });

  test('is decoded correctly when a character is split between chunks', async () => {
    const app = saveWith(apiCall);
    const bytes = Buffer.from('{"title":"é"}');
    const response = await (await nextRequest()).start(422, bytes.subarray(0, 11));
    await until(() => vi.getTimerCount());
    response.end(bytes.subarray(11));
    expect((await app.ending()).payload.data).toEqual({ title: 'é' });
  });

  test('can still be read, much later and after a garbage collection', async () => {
    const caught = saveAndCatch();
    (await nextRequest()).reply(422, { title: 'taken' });
    const error = await caught();
    vi.advanceTimersByTime(60_000);
    setFlagsFromString('--expose-gc');
    for (let turn = 0; turn < 5; turn++) {
      runInNewContext('gc')();
      await new Promise(setImmediate);
    }
    expect(error.data).toEqual({ title: 'taken' });
    expect(await error.response.json()).toEqual({ title: 'taken' });
  });

  test('can be read to its end when it is huge, if the app starts at once', async () => {
    let text;
    const caught = saveAndCatch(({ response }) => (text = response.text()));
    (await nextRequest()).reply(500, quoted(5e6));
    await caught();
    vi.advanceTimersByTime(1000);
    expect((await text).length).toBe(5e6);
  });

  test('is cut off when it is endless', async () => {
    const app = saveWith(apiCall);
    const request = await nextRequest();
    flood(await request.start(500));
    expect((await app.ending()).payload).not.toHaveProperty('data');
    vi.advanceTimersByTime(1000);
    await request.closed;
  });

  test('is awaited for one second when it stalls, without causing a timeout', async () => {
    const app = saveWith(apiCall, { timeout: 500 });
    const request = await nextRequest();
    await request.start(422);
    await app.call.mock.results[0].value.catch(() => {});
    await new Promise(setImmediate);
    vi.advanceTimersByTime(999);
    expect(app.screen().todos).toHaveLength(1);
    vi.advanceTimersByTime(1);
    const { payload, meta } = await app.ending();
    expect([payload.status, payload.data, meta.transaction.reason]).toEqual([
      422,
      undefined,
      'error',
    ]);
    vi.advanceTimersByTime(1000);
    await request.closed;
  });

  test('releases its socket when the request is retried', async () => {
    const app = saveWith(apiCall, { retry: 1 });
    const first = await nextRequest();
    flood(await first.start(503));
    (await nextRequest()).reply(200);
    expect((await app.ending()).type).toBe('todos/add/commit');
    vi.advanceTimersByTime(1000);
    await first.closed;
  });

  test('releases its socket when the request is cancelled during the download', async () => {
    const app = saveWith(apiCall);
    const request = await nextRequest();
    await request.start(500);
    await until(() => vi.getTimerCount());
    app.dispatch(revertAll());
    expect((await app.ending()).meta.transaction.reason).toBe('cancelled');
    vi.advanceTimersByTime(1000);
    await request.closed;
  });

  test.each([200, 500])(
    'releases its socket when a %i arrives after a cancellation',
    async (status) => {
      const app = saveWith(apiCall);
      const request = await nextRequest();
      app.dispatch(revertAll());
      await request.start(status);
      await request.closed;
      expect((await app.ending()).meta.transaction.reason).toBe('cancelled');
    },
  );
});

test("a Response that the app throws provides the error's status and body", async () => {
  const app = saveWith(() => fetch(url()).then((response) => Promise.reject(response)));
  (await nextRequest()).reply(422, { title: 'taken' });
  expect((await app.ending()).payload).toMatchObject({ status: 422, data: { title: 'taken' } });
});

test('a body that the app has read already is left out', async () => {
  const app = saveWith(() =>
    fetch(url()).then(async (response) => (await response.text(), response)),
  );
  (await nextRequest()).reply(422);
  expect((await app.ending()).payload).toEqual({
    name: 'HttpError',
    message: 'HTTP status 422',
    status: 422,
  });
});

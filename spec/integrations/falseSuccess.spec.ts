import { backoff } from 'optimistic-epics';
import { ajax } from 'rxjs/ajax';
import { describe, expect, test, vi } from 'vitest';
import { initiateFor } from './clients';
import { milk, saveWith, until, useServer } from './loopback';
import { withFetch } from './setups/http';

const { url, nextRequest } = useServer();
const spyOnWarnings = () => vi.spyOn(console, 'warn').mockImplementation(() => {});

describe("RTK Query's promise, which resolves with { error }", () => {
  test('reverts with its status and body when check throws', async () => {
    const check = ({ error }) => {
      if (error) throw error;
    };
    const app = saveWith(initiateFor(url()), { check, retry: 3 });
    (await nextRequest()).reply(500, { why: 'full' });
    expect((await app.ending()).payload).toMatchObject({ status: 500, data: { why: 'full' } });
    expect(app.call).toHaveBeenCalledOnce();
  });

  test('commits without check, and warns', async () => {
    const warn = spyOnWarnings();
    const app = saveWith(initiateFor(url()));
    (await nextRequest()).reply(500);
    expect((await app.ending()).type).toBe('todos/add/commit');
    expect(warn.mock.calls).toEqual([[expect.stringContaining('`check`')]]);
  });

  test('is not retried when the app aborts it', async () => {
    const initiate = initiateFor(url());
    let request;
    const app = saveWith((...args) => (request = initiate(...args)).unwrap(), { retry: backoff() });
    await nextRequest();
    request.abort();
    expect((await app.ending()).payload.name).toBe('AbortError');
  });
});

describe('a write that is redirected', () => {
  async function redirect(type, options) {
    const app = saveWith(withFetch(url()), options);
    (await nextRequest()).reply(303, '', { location: '/login?token=secret' });
    (await nextRequest()).reply(200, '{}', { 'content-type': type });
    return { ...app, ending: await app.ending() };
  }

  test('to an HTML page commits, with a warning that names the redirect', async () => {
    const warn = spyOnWarnings();
    expect((await redirect('text/html; charset=utf-8')).getState()).toEqual({ todos: [milk] });
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/redirected .*\/login\).*`check`/)]]);
  });

  test('to JSON commits without a warning', async () => {
    const warn = spyOnWarnings();
    expect((await redirect('application/json')).getState()).toEqual({ todos: [milk] });
    expect(warn).not.toHaveBeenCalled();
  });

  test('reverts when check throws for the response', async () => {
    const warn = spyOnWarnings();
    const check = (_result, { response }) => {
      if (response.redirected) throw new Error('Log in again');
    };
    const app = await redirect('text/html', { check, retry: 3 });
    expect([app.ending.payload.message, app.getState()]).toEqual(['Log in again', { todos: [] }]);
    expect([app.call.mock.calls.length, warn.mock.calls.length]).toEqual([1, 0]);
  });
});

test.each([
  [200, 'todos/add/commit'],
  [500, 'todos/add/revert'],
])("ajax's progress events are not mistaken for its %i response", async (status, type) => {
  const xhr = new XMLHttpRequest();
  const progress = vi.fn();
  xhr.addEventListener('progress', progress);
  const app = saveWith(() =>
    ajax({ url: url(), includeDownloadProgress: true, createXHR: () => xhr }),
  );
  const response = await (await nextRequest()).start(status);
  await until(() => progress.mock.calls.length);
  expect(app.types()).toEqual(['todos/add', 'todos/add/begin']);
  response.end('42}');
  const ending = await app.ending();
  expect([ending.type, ending.payload.response ?? ending.payload.data]).toEqual([type, { id: 42 }]);
});

import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { tempId } from 'optimistic-epics';
import { filter } from 'rxjs';
import { expect, it, onTestFinished } from 'vitest';
import { START, advance, idle, openPage, useFakeClock } from '../page';
import { create, rename } from '../support';

useFakeClock();

/**
 * A loopback server that saves rows, and an `apiCall` for it. `intercept` may return the status and the
 * headers of a refusal, or `'hang'` to leave a request without a response. The clock is fake, and moves
 * only while no request is on its way.
 */
async function serve(intercept) {
  const saved = [];
  const keys = [];
  let inFlight = 0;
  const server = createServer(async (request, response) => {
    const { type, payload } = await json(request);
    const key = request.headers['idempotency-key'];
    keys.push(key);
    const refusal = intercept({ key, type, payload });
    if (refusal === 'hang') return void (inFlight -= 1);
    if (refusal) return void response.writeHead(...refusal).end();
    saved.push({ ...payload, ...(type === 'create' && { id: 42 }) });
    response
      .writeHead(200, { 'content-type': 'application/json' })
      .end(JSON.stringify(saved.at(-1)));
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void server.close().closeAllConnections());

  async function api(trigger, { id, signal }) {
    const options = { method: 'POST', headers: { 'idempotency-key': id }, signal };
    inFlight += 1;
    const url = `http://127.0.0.1:${server.address().port}`;
    const response = await fetch(url, { ...options, body: JSON.stringify(trigger) });
    await response.clone().text();
    inFlight -= 1;
    return response;
  }
  async function finishRequests() {
    do await idle();
    while (inFlight || (await idle(), inFlight));
  }
  return { api, saved, keys, run: (ms) => advance(ms, finishRequests) };
}

const edits = (count) => Array.from({ length: count }, (_, id) => rename(id, `edit ${id}`));

it('retry() saves 20 writes after the log-in, when an expired session has refused them with a 403', async () => {
  let isLoggedIn = false;
  const refused = new Set();
  const { api, saved, run } = await serve(({ key }) => {
    // Like many servers, this one repeats its response to a key that it has seen.
    if (!isLoggedIn) refused.add(key);
    return refused.has(key) && [403];
  });
  const first = await openPage({ api, keepFailed: true });
  const triggers = Array.from({ length: 20 }, (_, n) => rename(n % 2, `edit ${n}`));
  await first.write(...triggers);
  await run(1000);
  expect([first.failed().length, first.titles(), saved]).toEqual([20, ['old'], []]);

  isLoggedIn = true;
  const page = await first.crash({ api });
  await page.outbox.retry();
  await run(1000);
  const byRow = (a, b) => a.id - b.id;
  expect(saved.sort(byRow)).toEqual(triggers.map(({ payload }) => payload).sort(byRow));
  expect([page.failed(), page.titles(), page.disk.length]).toEqual([[], ['edit 19'], 0]);
});

it('a create and its edit are saved when the repeat after a reload gets a bare 409', async () => {
  let firstKey;
  const { api, saved, keys, run } = await serve(({ key }) => {
    if (!firstKey) return ((firstKey = key), 'hang');
    return key === firstKey && Date.now() < START + 20_000 && [409];
  });
  const first = await openPage({ api });
  const row = tempId();
  await first.write(create(row, 'new'), rename(row, 'edited'));
  await run(100);

  const page = await first.crash({ api });
  await run(19_000);
  expect([page.titles(), saved]).toEqual([['old', 'edited'], []]);
  await run(40_000);
  expect(saved).toEqual([
    { id: 42, title: 'new' },
    { id: 42, title: 'edited' },
  ]);
  expect([page.reasons(), new Set(keys).size, page.disk.length]).toEqual([[], 2, 0]);
  await first.outbox.close();
});

it('100 edits take about 160 requests under a limit of 10 requests in 10 seconds', async () => {
  let windowEnd = 0;
  let used = 0;
  const { api, saved, keys, run } = await serve(() => {
    if (Date.now() >= windowEnd) [windowEnd, used] = [Date.now() + 10_000, 0];
    return ++used > 10 && [429, { 'retry-after': Math.ceil((windowEnd - Date.now()) / 1000) }];
  });
  const page = await openPage({ api, keepFailed: true });
  await page.write(...edits(100));
  await run(100_000);
  expect([saved.length, new Set(saved.map(({ id }) => id)).size]).toEqual([100, 100]);
  expect(keys.length).toBeLessThanOrEqual(160);
  expect([page.problems, page.failed(), page.disk.length]).toEqual([[], [], 0]);
});

it.each([1, 6])(
  '%i writes back off when the app resumes after every 401, and are saved in the end',
  async (count) => {
    let isTokenValid = false;
    // The server gives in after 200 requests, so that a loop fails this test and doesn't hang it.
    const { api, saved, keys, run } = await serve(
      () => !isTokenValid && keys.length < 200 && [401],
    );
    const page = await openPage({ api });
    page.outbox.status$
      .pipe(filter(({ waitingFor }) => waitingFor === 'login'))
      .subscribe(() => Promise.resolve().then(page.outbox.resume));
    await page.write(...edits(count));
    await run(60_000);
    expect(keys.length).toBeGreaterThan(2);
    expect(keys.length).toBeLessThanOrEqual(10 * count);

    isTokenValid = true;
    await run(30_000);
    expect([saved.length, page.reasons()]).toEqual([count, []]);
  },
);

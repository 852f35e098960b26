import { describe, expect, it, vi } from 'vitest';
import { START, advance, idle, openPage, useFakeClock } from '../page';
import { failure, rename, titlesSent } from '../support';

useFakeClock();

const lostResponse = new TypeError('Failed to fetch');

async function withWrite(options) {
  const page = await openPage(options);
  await page.write(rename(1, 'a'));
  return page;
}

describe('the table of responses', () => {
  /** What has become of the page's only write, two seconds after its response. */
  async function resultOn(page) {
    const { waitingFor } = page.status();
    await advance(2000);
    if (page.ofType('rename/commit').length) return 'commit';
    if (page.reasons().length) return 'fail';
    const isRetried = page.api.calls.length > 1;
    if (waitingFor === 'login' && !isRetried) return 'pause';
    return isRetried && (waitingFor === 'server' ? 'wait' : 'retry');
  }

  const STATUSES = {
    commit: [200, 201],
    pause: [401],
    fail: [302, 400, 403, 404, 409, 412, 422, 501, 505],
    wait: [429],
    retry: [408, 425, 500, 502, 503, 504, 507],
  };

  it.each(Object.entries(STATUSES).flatMap(([step, all]) => all.map((status) => [status, step])))(
    'a %i leads to the step "%s"',
    async (status, step) => {
      const page = await withWrite();
      await page.respond('a', status);
      expect(await resultOn(page)).toBe(step);
    },
  );

  it.each([
    ['a network error', lostResponse, 'retry'],
    ["the app's own abort", new DOMException('Aborted', 'AbortError'), 'retry'],
    ["the app's own timeout", new DOMException('Timed out', 'TimeoutError'), 'retry'],
    ["axios's abort", { name: 'CanceledError' }, 'retry'],
    ['a 409 with Retry-After', { status: 409, headers: { 'retry-after': '1' } }, 'retry'],
    ['GraphQL errors', { graphQLErrors: [{ message: 'no' }] }, 'fail'],
    ['a rate limit that apiCall throws', failure(429), 'wait'],
  ])('%s leads to the step in the docs', async (_what, error, step) => {
    const page = await withWrite();
    await page.fail('a', error);
    expect(await resultOn(page)).toBe(step);
  });

  it.each([429, 500])('a %i that `check` throws fails the write', async (status) => {
    const check = () => {
      throw failure(status);
    };
    const page = await withWrite({ renaming: { check } });
    await page.succeed('a', {});
    expect(await resultOn(page)).toBe('fail');
  });

  it.each([
    ['HTML', undefined, 'pause', 'text/html'],
    ['HTML', false, 'commit', 'text/html'],
    ['JSON', undefined, 'commit', 'application/json'],
    ['JSON', true, 'commit', 'application/json'],
  ])(
    'a 200 with %s, where `redirected` is %s, leads to the step "%s"',
    async (_body, value, step, type) => {
      const response = new Response('{}', { headers: { 'content-type': type } });
      const page = await withWrite();
      await page.succeed('a', Object.defineProperty(response, 'redirected', { value }));
      expect(await resultOn(page)).toBe(step);
    },
  );
});

describe('a 409 without Retry-After', () => {
  it.each([
    ['a lost response', (page) => page.fail('a', lostResponse).then(() => page)],
    ['a 504', (page) => page.fail('a', failure(504)).then(() => page)],
    ['a timeout', (page) => advance(30_000).then(() => page)],
    ['a reload', (page) => page.crash()],
  ])(
    'after %s is retried with a backoff for about a minute, and then fails',
    async (_what, loseAttempt) => {
      const page = await loseAttempt(await withWrite());
      await advance(1000);
      const start = Date.now();
      while (!page.reasons().length && Date.now() - start < 120_000) {
        await page.fail('a', failure(409));
        await advance(1000);
      }
      expect(page.reasons()).toEqual(['error']);
      expect(Date.now() - start).toBeGreaterThanOrEqual(60_000);
      expect(Date.now() - start).toBeLessThanOrEqual(95_000);
      expect(page.api.calls.length).toBeLessThan(12);
    },
  );

  it('fails at once after a 429, as the server did not apply that attempt', async () => {
    const page = await withWrite();
    await page.fail('a', failure(429));
    await advance(1000);
    await page.fail('a', failure(409));
    expect(page.reasons()).toEqual(['error']);
  });
});

describe('a 429', () => {
  it('makes every write wait for Retry-After', async () => {
    const page = await withWrite();
    await page.respond('a', 429, { 'retry-after': '10' });
    await page.write(rename(2, 'b'));
    await advance(9999);
    expect([titlesSent(page), page.status().waitingFor]).toEqual([['a'], 'server']);
    await advance(1);
    expect([titlesSent(page).sort(), page.status().waitingFor]).toEqual([
      ['a', 'a', 'b'],
      undefined,
    ]);
  });

  it('without Retry-After makes the wait double each time, until a write succeeds', async () => {
    vi.spyOn(Math, 'random').mockReturnValue(1);
    const page = await withWrite();
    async function waitAfter429() {
      const start = Date.now();
      await page.fail(undefined, failure(429));
      while (page.status().waitingFor === 'server') await advance(100);
      return Date.now() - start;
    }
    const waits = [await waitAfter429(), await waitAfter429(), await waitAfter429()];
    await page.succeed();
    await page.write(rename(1, 'b'));
    expect([...waits, await waitAfter429()]).toEqual([500, 1000, 2000, 500]);
  });

  it('does not shorten a longer wait that another response asked for', async () => {
    const page = await withWrite();
    await page.write(rename(2, 'b'));
    await page.respond('a', 429, { 'retry-after': '20' });
    await page.respond('b', 429, { 'retry-after': '1' });
    await advance(19_999);
    expect(titlesSent(page)).toEqual(['a', 'b']);
  });

  it("makes the other writes wait even if the operator's own `retry` gives up", async () => {
    const page = await withWrite({ renaming: { retry: 0 } });
    await page.respond('a', 429, { 'retry-after': '10' });
    await page.write(rename(2, 'b'));
    expect([page.reasons(), titlesSent(page)]).toEqual([['error'], ['a']]);
  });

  it('leaves nothing in storage once the wait is over and the write has committed', async () => {
    const page = await withWrite();
    await page.respond('a', 429, { 'retry-after': '1' });
    await advance(1000);
    await page.succeed();
    expect(page.disk.length).toBe(0);
  });
});

describe.each([429, 503])('the Retry-After of a %i', (status) => {
  it('is honoured across a reload and a reconnection', async () => {
    const first = await withWrite();
    await first.respond('a', status, { 'retry-after': '100' });
    await advance(40_000);
    const page = await first.crash();
    [false, true].forEach((value) => page.online.next(value));
    await advance(59_999);
    expect([page.titles(), titlesSent(page)]).toEqual([['a'], []]);
    await advance(1);
    expect(titlesSent(page)).toEqual(['a']);
  });

  it('never deletes the write, even if it asks for longer than a timer can wait', async () => {
    const wait = 60 * 86_400_000;
    const page = await withWrite();
    await page.respond('a', status, { 'retry-after': String(wait / 1000) });
    await advance(wait / 3);
    vi.setSystemTime(START + wait - 1);
    const reloaded = await page.crash();
    expect([reloaded.titles(), titlesSent(page), titlesSent(reloaded)]).toEqual([['a'], ['a'], []]);
    await advance(1);
    expect(titlesSent(reloaded)).toEqual(['a']);
  });

  it('keeps the write usable after a reload if its number is too large for JSON', async () => {
    const first = await withWrite();
    await first.respond('a', status, { 'retry-after': '9'.repeat(400) });
    const page = await first.crash();
    expect([page.titles(), page.problems]).toEqual([['a'], []]);
  });
});

it('a second 401 right after resume() makes the next attempt wait, until a write succeeds', async () => {
  const page = await withWrite();
  async function expireAndResume() {
    const attempts = page.api.calls.length;
    await page.fail(undefined, failure(401));
    page.outbox.resume();
    await idle();
    return page.api.calls.length > attempts ? 'at once' : 'later';
  }
  expect([await expireAndResume(), await expireAndResume()]).toEqual(['at once', 'later']);
  await advance(500);
  await page.succeed();
  await page.write(rename(1, 'b'));
  expect([await expireAndResume(), titlesSent(page).join('')]).toEqual(['at once', 'aaabb']);
});

describe('while navigator.onLine is false', () => {
  async function withThreeWrites(options) {
    const events = new EventTarget();
    vi.stubGlobal('navigator', { onLine: false });
    for (const method of ['addEventListener', 'removeEventListener', 'dispatchEvent']) {
      vi.stubGlobal(method, events[method].bind(events));
    }
    const page = await openPage({ online: undefined, ...options });
    await page.write(rename(1, 'a'), rename(2, 'b'), rename(3, 'c'));
    return page;
  }

  it('one write is tried after 30 seconds, and the rest follow if the server responds', async () => {
    const page = await withThreeWrites();
    await advance(29_999);
    expect([titlesSent(page), page.status().waitingFor]).toEqual([[], 'network']);
    await advance(1);
    expect(titlesSent(page)).toEqual(['a']);
    await page.succeed('a');
    expect([titlesSent(page), page.status().waitingFor]).toEqual([['a', 'b', 'c'], undefined]);
  });

  it('one write is tried every 30 seconds for as long as the network really is down', async () => {
    const api = vi.fn(() => Promise.reject(lostResponse));
    const page = await withThreeWrites({ api, keepFailed: true });
    await advance(600_000);
    expect([api.mock.calls.length, page.status().pending, page.problems]).toEqual([20, 3, []]);
  });

  it('the other writes are still tried after the write that was being tried is discarded', async () => {
    const page = await withThreeWrites();
    await advance(30_000);
    await page.outbox.discard(page.request('a').id);
    await advance(30_000);
    expect(titlesSent(page)).toEqual(['a', 'b']);
  });

  it("every write is sent at the browser's `online` event", async () => {
    const page = await withThreeWrites();
    navigator.onLine = true;
    dispatchEvent(new Event('online'));
    await idle();
    expect(titlesSent(page)).toEqual(['a', 'b', 'c']);
  });
});

it("nothing is tried while the app's own `online` stream says false", async () => {
  const page = await withWrite({ isOnline: false });
  await advance(600_000);
  expect([page.api.calls, page.titles()]).toEqual([[], ['a']]);
});

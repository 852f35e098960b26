import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { failure, open, rename, titlesSent } from '../support';

beforeEach(() => void vi.useFakeTimers({ now: 1_000_000 }));
afterEach(() => void vi.useRealTimers());

describe('an expired log-in', () => {
  const page200 = Object.defineProperty(
    new Response('<form>', { headers: { 'content-type': 'text/html' } }),
    'redirected',
    { value: true },
  );

  it.each([
    ['a 401', (call) => call.fail(failure(401))],
    [
      "RTK Query's 401 with a body that is not JSON",
      (call) => call.fail({ status: 'PARSING_ERROR', originalStatus: 401 }),
    ],
    ['a redirect to a page', (call) => call.succeed(page200)],
  ])(
    'signalled by %s pauses 50 writes until resume(), even with `retry: 0`',
    async (_how, expire) => {
      const page = await open({ renaming: { retry: 0 } });
      for (let n = 0; n < 50; n++) page.dispatch(rename(1, `t${n}`));
      await expire(page.api.calls[0]);
      await vi.waitFor(() =>
        expect(page.status()).toEqual({ pending: 50, unusable: 0, waitingFor: 'login' }),
      );
      await vi.advanceTimersByTimeAsync(3_600_000);
      expect([page.titles(), page.api.calls.length]).toEqual([['t49'], 1]);
      page.outbox.resume();
      for (let n = 1; n <= 50; n++) await page.api.calls[n].succeed();
      expect([page.reasons(), page.disk.length, page.titles()]).toEqual([[], 0, ['t49']]);
    },
  );

  it('does not pause the outbox if the app has resumed since the attempt started', async () => {
    const page = await open();
    [rename(1, 'a'), rename(2, 'b')].forEach(page.dispatch);
    await page.api.calls[0].fail(failure(401));
    page.outbox.resume();
    await page.api.calls[1].fail(failure(401));
    expect([page.status().waitingFor, titlesSent(page)]).toEqual([undefined, ['a', 'b', 'a', 'b']]);
  });

  it('can be signalled by a `check` that throws a 401', async () => {
    const check = () => {
      throw failure(401);
    };
    const page = await open({ renaming: { check } });
    page.dispatch(rename(1, 'a'));
    await page.api.calls[0].succeed({ errors: [] });
    expect([page.status().waitingFor, page.titles()]).toEqual(['login', ['a']]);
  });
});

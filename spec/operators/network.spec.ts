import { backoff, optimistic, revertAll, whenOnline } from 'optimistic-epics';
import { ofType } from 'redux-observable';
import { Subject, throwError } from 'rxjs';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { add, count, createApi, createApp } from '../support/store';

const appWith = (call, options) =>
  createApp({ count }, (action$) => action$.pipe(ofType('add'), optimistic(call, options)));

beforeEach(() => void vi.useFakeTimers({ now: 1000 }));
afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllGlobals();
  vi.unstubAllEnvs();
});

describe('backoff', () => {
  /** The waits between the attempts of a request that always fails with `error`. */
  function waits(error, options) {
    const times = [];
    const app = appWith(() => (times.push(Date.now()), throwError(() => error)), {
      retry: backoff(options),
    });
    app.dispatch(add());
    vi.runAllTimers();
    expect(app.getState()).toStrictEqual({ count: 0 });
    return times.slice(1).map((time, index) => time - times[index]);
  }

  it('doubles its wait, with a jitter of up to half', () => {
    vi.spyOn(Math, 'random').mockReturnValue(0);
    expect(waits(new Error())).toEqual([250, 500, 1000, 2000, 4000]);
    expect(waits(null, { count: 4, base: 100, max: 300, random: () => 1 })).toEqual([
      100, 200, 300, 300,
    ]);
    expect(waits(null, { count: 8, random: () => 1 }).slice(-2)).toEqual([30_000, 30_000]);
  });

  it.each([
    [200, 1],
    [300, 0],
    [399, 0],
    [400, 0],
    [404, 0],
    [408, 1],
    [409, 0],
    [425, 1],
    [429, 1],
    [499, 0],
    [500, 1],
    [501, 0],
    [503, 1],
    [505, 0],
    [0, 1],
  ])('after a %i retries %i times', (status, count) => {
    expect(waits({ status }, { count: 1 })).toHaveLength(count);
    expect(waits({ response: { status } }, { count: 1 })).toHaveLength(count);
  });

  it.each([
    [{ response: new Response(null, { headers: { 'Retry-After': '60' } }) }, 60_000],
    [{ response: { headers: { 'retry-after': new Date(9000).toUTCString() } } }, 8000],
    [{ response: { headers: { 'retry-after': 2 } } }, 2000],
    [{ xhr: { getResponseHeader: (name) => ({ 'retry-after': '3' })[name] } }, 3000],
    [{ response: { headers: { 'retry-after': '0' } } }, 500],
    [{ response: { headers: { 'retry-after': 'soon' } } }, 500],
    [{ response: {}, xhr: {} }, 500],
  ])('never retries before Retry-After (%#)', (error, wait) => {
    expect(waits(error, { count: 1, random: () => 1 })).toEqual([wait]);
  });

  const asking = (wait, date, status = 503) => ({
    response: { status, headers: { 'retry-after': wait, date } },
  });

  it.each([
    ['Sun, 06 Nov 1994 08:49:37 GMT'],
    ['Sunday, 06-Nov-94 08:49:37 GMT'],
    ['Sun Nov  6 08:49:37 1994'],
  ])("reads %s against the response's Date, in any time zone", (date) => {
    vi.stubEnv('TZ', 'Asia/Tokyo');
    expect(waits(asking(date, 'Sun, 06 Nov 1994 08:49:30 GMT'), { count: 1 })).toEqual([7000]);
    expect(waits(asking('Sun, 06 Nov 1994 08:49:40 GMT', date), { count: 1 })).toEqual([3000]);
  });

  it('reads a two-digit year as HTTP specifies', () => {
    vi.setSystemTime(Date.UTC(2060, 0, 1));
    expect(waits(asking('Thursday, 01-Jan-60 00:00:09 GMT', 'junk'), { count: 1 })).toEqual([9000]);
  });

  it('waits a day if it is asked to, and gives up if it is asked for longer', () => {
    expect(waits(asking('86400'), { count: 1 })).toEqual([86_400_000]);
    expect(waits(asking('31536000'), { retryOn: () => true })).toEqual([]);
    expect(waits(asking('Fri, 01 Jan 1971 00:00:00 GMT'))).toEqual([]);
  });

  it.each([
    [asking('0', undefined, 409), 1],
    [new Response(null, { status: 409, headers: { 'retry-after': '1' } }), 1],
    [new DOMException('stop', 'AbortError'), 0],
    [{ name: 'CanceledError' }, 0],
    [{ networkError: new DOMException('stop', 'AbortError') }, 0],
    [new DOMException('slow', 'TimeoutError'), 1],
  ])('retries only temporary failures, unless retryOn says otherwise (%#)', (error, count) => {
    const retryOn = vi.fn(() => !count);
    expect(waits(error, { count: 1 })).toHaveLength(count);
    expect(waits(error, { count: 1, retryOn })).toHaveLength(1 - count);
    expect(retryOn.mock.calls).toEqual([[error]]);
  });

  it.each([
    [{ retryOn: [503] }, /retryOn must be a function/],
    [{ count: -1 }, /count must be/],
    [{ base: NaN }, /base must be/],
    [{ max: -1 }, /max must be/],
    [{ until: new Subject() }, /until must be a function/],
    [{ random: 0.5 }, /random must be a function/],
    [3, /options must be an object/],
  ])('refuses %o', (options, message) => expect(() => backoff(options)).toThrow(message));
});

describe('whenOnline', () => {
  function browser() {
    const events = new EventTarget();
    const navigator = { onLine: true };
    vi.stubGlobal('navigator', navigator);
    vi.stubGlobal('addEventListener', events.addEventListener.bind(events));
    vi.stubGlobal('removeEventListener', events.removeEventListener.bind(events));
    const set = (online) => {
      navigator.onLine = online;
      events.dispatchEvent(new Event(online ? 'online' : 'offline'));
    };
    return [whenOnline(), set];
  }

  function stream() {
    const status = new Subject();
    return [whenOnline(status), (online) => status.next(online)];
  }

  describe.each([
    ["the browser's events", browser],
    ['a stream', stream],
  ])('with %s', (_name, connect) => {
    it('shows guesses while offline, and sends them in order afterwards', () => {
      const [online, setOnline] = connect();
      const api = createApi();
      const app = appWith(api, { delay: online });
      app.dispatch(add(1));
      setOnline(false);
      [add(2), add(3)].forEach(app.dispatch);
      expect([app.screen().count, api.sent()]).toEqual([6, [1]]);
      [true, false, true].forEach(setOnline);
      expect(api.sent()).toEqual([1, 2, 3]);
    });

    it('holds a request whose turn comes while offline', async () => {
      const [online, setOnline] = connect();
      const api = createApi();
      [add(1), add(2)].forEach(appWith(api, { delay: online, concurrency: 'concat' }).dispatch);
      setOnline(false);
      await api.calls[0].succeed();
      expect(api.sent()).toEqual([1]);
      setOnline(true);
      expect(api.sent()).toEqual([1, 2]);
    });

    it('uses up no retries while offline', async () => {
      const [online, setOnline] = connect();
      const api = createApi();
      appWith(api, { retry: backoff({ count: 1, until: online }) }).dispatch(add());
      setOnline(false);
      await api.calls[0].fail();
      vi.runAllTimers();
      expect(api.calls).toHaveLength(1);
      setOnline(true);
      expect(api.calls).toHaveLength(2);
    });
  });

  it('polls in a worker, which gets no event, for only as long as a request waits', () => {
    const navigator = { onLine: false };
    vi.stubGlobal('navigator', navigator);
    vi.stubGlobal('WorkerGlobalScope', class {});
    const api = createApi();
    const app = appWith(api, { delay: whenOnline() });
    app.dispatch(add(0));
    app.dispatch(revertAll());
    expect(vi.getTimerCount()).toBe(0);

    app.dispatch(add(1));
    vi.advanceTimersByTime(5200);
    app.dispatch(add(2));
    navigator.onLine = true;
    app.dispatch(add(3));
    expect(api.sent()).toEqual([]);
    vi.advanceTimersByTime(300);
    app.dispatch(add(4));
    expect([api.sent(), vi.getTimerCount()]).toEqual([[1, 2, 3, 4], 0]);
  });

  it.each([
    ['completes', (status) => status.complete(), 'cancelled'],
    ['fails', (status) => status.error(new Error('broken')), 'error'],
  ])('reverts waiting and later requests if its stream %s while offline', (_how, end, reason) => {
    const status = new Subject<boolean>();
    const api = createApi();
    const app = appWith(api, { delay: whenOnline(status) });
    status.next(false);
    app.dispatch(add());
    end(status);
    app.dispatch(add());
    const reasons = app.ofType('add/revert').map(({ meta }) => meta.transaction.reason);
    expect([reasons, api.calls, app.getState()]).toStrictEqual([
      [reason, reason],
      [],
      { count: 0 },
    ]);
  });

  it('counts as online where there is no navigator', () => {
    vi.stubGlobal('navigator', undefined);
    const api = createApi();
    appWith(api, { delay: whenOnline() }).dispatch(add());
    expect(api.calls).toHaveLength(1);
  });

  it.each([[true], [null]])('refuses %o for a stream', (value) => {
    expect(() => whenOnline(value)).toThrow(/must be a stream of booleans/);
  });

  it('is refused as a delay when it has not been called', () => {
    const onCallbackError = vi.fn();
    const app = appWith(createApi(), { delay: whenOnline, onCallbackError });
    app.dispatch(add());
    expect(onCallbackError.mock.calls[0][0].message).toMatch(/Write `delay: whenOnline\(\)`/);
    expect(app.getState()).toStrictEqual({ count: 0 });
  });
});

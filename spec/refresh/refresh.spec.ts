import { atom, backoff, bufferAtom, createQueue, optimistic, refresh } from 'optimistic-epics';
import { revertAll, selectPending } from 'optimistic-epics';
import { ofType } from 'redux-observable';
import { Subject, merge, of, throwError } from 'rxjs';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { createApi, createApp, settle } from '../support/store';
import { ask, failed, like, likes, loaded, pass, remove, setUp, status } from './support';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

describe('a read beside a write', () => {
  it('never brings back a row that was deleted during the read', async () => {
    const { dispatch, reads, writes, history } = setUp();
    dispatch(ask());
    dispatch(remove('a'));
    const shownBefore = history().length;
    expect(reads[0].signal.aborted).toBe(true);
    await writes[0].succeed();
    await reads[0].succeed({ a: 0, b: 0 });
    await reads[1].succeed({ b: 7 });
    expect(history().slice(shownBefore)).toEqual([{ b: 0 }, { b: 7 }]);
    expect(reads[1].signal.aborted).toBe(false);
  });

  it('never counts a like twice', async () => {
    const { dispatch, reads, writes, history } = setUp();
    dispatch(ask());
    dispatch(like('a'));
    await reads[0].succeed({ a: 1, b: 0 });
    await writes[0].succeed();
    await reads[1].succeed({ a: 1, b: 7 });
    expect(Math.max(...history().map(({ a }) => a))).toBe(1);
    expect(history().at(-1)).toEqual({ a: 1, b: 7 });
  });

  it('is applied underneath an unsent guess, which can still revert', async () => {
    const { dispatch, reads, writes, screen, ofType } = setUp({ writing: { delay: 500 } });
    dispatch(like('a'));
    dispatch(ask());
    await reads[0].succeed({ a: 10 });
    expect(ofType('loaded')[0].meta).toEqual({ rebase: { includes: [] } });
    expect(screen().likes).toEqual({ a: 11 });
    await pass(500);
    await writes[0].fail(status(403));
    expect(screen().likes).toEqual({ a: 10 });
  });

  it('waits until the commit has reached the store, and not only for the response', async () => {
    const { dispatch, reads, writes, getState } = setUp({ after: bufferAtom({ time: 200 }) });
    dispatch(like('a'));
    dispatch(ask());
    await writes[0].succeed();
    await pass(199);
    expect(reads).toEqual([]);
    await pass(1);
    expect(reads).toHaveLength(1);
    expect(selectPending(getState())).toEqual([]);
  });

  it('is dropped if its response arrives synchronously while a write is being sent', () => {
    const [queue, answer$] = [createQueue(), new Subject()];
    const save = () => (answer$.next({ a: 1 }), new Subject());
    const app = createApp({ likes }, (action$) =>
      merge(
        of(0).pipe(refresh(() => answer$, { queue, loaded })),
        action$.pipe(ofType('like'), optimistic(save, { queue })),
      ),
    );
    app.dispatch(like('a'));
    expect(app.screen().likes).toEqual({ a: 1, b: 0 });
  });

  it('is made automatically after revertAll() has aborted a write', async () => {
    const { dispatch, reads, screen } = setUp();
    dispatch(ask('page 2'));
    await reads[0].succeed({ a: 0 });
    dispatch(like('a'));
    dispatch(revertAll());
    await settle();
    expect(reads[1].trigger).toEqual(ask('page 2'));
    await reads[1].succeed({ a: 1 });
    expect(screen().likes).toEqual({ a: 1 });
  });

  it.each([
    ['a 409', status(409), 1],
    ['a 429', status(429, { 'retry-after': '1' }), 1],
    ['a 409 that says "still at work"', status(409, { 'retry-after': '1' }), 2],
    ['a 303', status(303), 2],
    ['a 504', status(504), 2],
    ["an abort of the app's own", new DOMException('stop', 'AbortError'), 2],
  ])(
    'is made automatically only if the write may have been applied: %s',
    async (_name, error, count) => {
      const { dispatch, reads, writes } = setUp();
      dispatch(ask());
      await reads[0].succeed({ a: 0 });
      dispatch(like('a'));
      await writes[0].fail(error);
      expect(reads).toHaveLength(count);
    },
  );

  it('is made automatically when a 4xx follows an attempt that got no response', async () => {
    const { dispatch, reads, writes } = setUp({ writing: { retry: 1 } });
    dispatch(ask());
    await reads[0].succeed({ a: 0 });
    dispatch(remove('a'));
    await writes[0].fail(new TypeError('fetch failed'));
    await writes[1].fail(status(404));
    expect(reads).toHaveLength(2);
  });

  it.each([
    ['in flight', () => {}, 0],
    ['possibly applied', (write) => write.fail(status(500)), 0],
    ['rate limited', (write) => write.fail(status(429)), 1],
  ])(
    'accounts for a write that was %s before refresh was subscribed to',
    async (_name, act, count) => {
      const queue = createQueue();
      const { dispatch, writes } = setUp({ queue, writing: { retry: { delay: 100 } } });
      dispatch(like('a'));
      await act(writes[0]);
      const late = createApi();
      of(0).pipe(refresh(late, { queue, loaded })).subscribe();
      expect(late.calls).toHaveLength(count);
      await pass(100);
      await writes.at(-1).succeed();
      expect(late.calls).toHaveLength(count + 1);
    },
  );
});

describe('an overdue read', () => {
  const options = { maxWait: 100 };

  it.each([
    ['keeps failing', { delay: 50 }, status(500)],
    ['is tried again at once', Infinity, status(500)],
    ['has a long Retry-After', backoff(), status(503, { 'retry-after': '20' })],
  ])('does not hold new writes while it waits for a write that %s', async (_name, retry, error) => {
    const { dispatch, reads, writes, sent } = setUp({ options, writing: { retry } });
    dispatch(like('a'));
    dispatch(ask());
    await pass(100);
    dispatch(like('b'));
    expect(sent()).toEqual(['a']);
    await writes[0].fail(error);
    expect(sent().slice(0, 2)).toEqual(['a', 'b']);
    expect(reads).toEqual([]);
  });

  it("holds no writes during a failed write's backoff, and holds them again at its next attempt", async () => {
    const { dispatch, reads, writes, sent } = setUp({
      options,
      writing: { retry: { delay: 500 } },
    });
    dispatch(like('a'));
    dispatch(ask());
    await writes[0].fail(status(500));
    await pass(100);
    dispatch(like('b'));
    await writes[1].succeed();
    await pass(400);
    dispatch(like('b'));
    await writes[2].succeed();
    expect(sent()).toEqual(['a', 'b', 'a']);
    await reads[0].succeed({ a: 1, b: 1 });
    expect(sent()).toEqual(['a', 'b', 'a', 'b']);
  });

  it('keeps the guesses of the writes that it holds on top of its result', async () => {
    const { dispatch, reads, screen, sent } = setUp({ options: { maxWait: 0 } });
    dispatch(ask());
    dispatch(atom([like('a'), like('b')]));
    expect(screen().likes).toEqual({ a: 1, b: 1 });
    expect(sent()).toEqual([]);
    await reads[0].succeed({ a: 10, b: 20 });
    expect(screen().likes).toEqual({ a: 11, b: 21 });
    expect(sent()).toEqual(['a', 'b']);
  });

  it('holds writes again if the queue was full after the last read', async () => {
    const queue = createQueue({ parallel: 1 });
    const { dispatch, reads, writes, sent } = setUp({ queue, options: { maxWait: 0 } });
    dispatch(atom([ask(), like('a'), like('b'), ask()]));
    await reads[0].succeed({ a: 0, b: 0 });
    await writes[0].succeed();
    expect(sent()).toEqual(['a']);
    await reads[1].succeed({ a: 1, b: 0 });
    expect(sent()).toEqual(['a', 'b']);
  });

  it('cannot hold a write for ever by alternating with another refresh', async () => {
    const [queue, other, other$] = [createQueue(), createApi(), new Subject()];
    const { dispatch, reads, sent } = setUp({ queue, options: { maxWait: 0 } });
    other$.pipe(refresh(other, { queue, loaded, maxWait: 0 })).subscribe();
    dispatch(atom([ask(), ask(), like('a')]));
    other$.next();
    other$.next();
    await reads[0].succeed({ a: 0 });
    expect(sent()).toEqual([]);
    await other.calls[0].succeed({ a: 0 });
    expect(sent()).toEqual(['a']);
    expect(reads[1].signal.aborted).toBe(true);
  });

  it.each([
    ['releases its held writes when it is stopped', 'stop reading', ['a']],
    ['does not send its held writes when they are stopped with it', 'stop', []],
  ])('%s', async (_name, type, wanted) => {
    const { dispatch, reads, sent } = setUp({ options: { maxWait: 0 } });
    dispatch(atom([ask(), like('a')]));
    dispatch({ type });
    await settle();
    expect(reads[0].signal.aborted).toBe(true);
    expect(sent()).toEqual(wanted);
    expect(vi.getTimerCount()).toBe(0);
  });
});

describe('refresh on a queue with writes from other tabs', () => {
  function setUpShared() {
    const elsewhere = { writesLoaded$: new Subject(), holds: 0 };
    elsewhere.blockOtherTabs = () => (elsewhere.holds++, () => elsewhere.holds--);
    const queue = { ...createQueue(), sharedWrites: elsewhere };
    const writing = { retry: { delay: 500 } };
    return { ...setUp({ queue, writing, options: { maxWait: 100 } }), elsewhere };
  }

  it('does not read until the queue has loaded its stored writes', async () => {
    const { dispatch, reads, elsewhere } = setUpShared();
    dispatch(ask());
    await pass(1000);
    expect([reads.length, elsewhere.holds]).toEqual([0, 0]);
    elsewhere.writesLoaded$.next();
    expect(reads).toHaveLength(1);
  });

  it.each([
    ['succeeds', ({ reads }) => reads[0].succeed({})],
    ['is stopped', ({ dispatch }) => (dispatch({ type: 'stop' }), settle())],
  ])(
    "holds other tabs' writes whenever it holds its own, until the read %s",
    async (_name, end) => {
      const app = setUpShared();
      const { dispatch, writes, elsewhere } = app;
      elsewhere.writesLoaded$.next();
      dispatch(atom([like('a'), ask()]));
      const holds = [];
      for (const step of [
        () => pass(99),
        () => pass(1),
        () => writes[0].fail(status(500)),
        () => pass(500),
        () => writes[1].succeed(),
        () => end(app),
      ]) {
        await step();
        holds.push(elsewhere.holds);
      }
      expect(holds).toEqual([0, 1, 0, 1, 1, 0]);
    },
  );
});

describe('the value that load returns', () => {
  it.each([
    ['a JSON body', () => Response.json({ a: 5 }), 'loaded', { a: 5 }],
    ['a 500', () => new Response('', { status: 500 }), 'failed', { status: 500 }],
    ['a web page', () => new Response('<p>Log in'), 'failed', { message: /no JSON body/ }],
    ['half a body', () => new Response('{"a":'), 'failed', { message: /no JSON body/ }],
  ])('can be a Response with %s', async (_name, respond, type, { message, ...fields }) => {
    vi.useRealTimers();
    const { dispatch, reads, seen } = setUp();
    dispatch(ask());
    await reads[0].succeed(respond());
    await vi.waitFor(() => expect(seen.map((action) => action.type)).toEqual(['ask', type]));
    expect(seen[1].payload).toMatchObject(fields);
    if (message) expect(seen[1].payload.message).toMatch(message);
  });

  it('causes a clear error if it is not a promise or an observable', () => {
    const seen = [];
    of(0)
      .pipe(refresh(() => [], { queue: createQueue(), loaded, failed }))
      .subscribe(({ payload }) => seen.push(payload.message));
    expect(seen).toEqual([expect.stringContaining('what load returns must be a promise')]);
  });

  it.each([
    ['returns nothing', () => {}, ['what load returns must be a promise']],
    ['throws', () => JSON.parse('{'), ['JSON']],
    ['returns a request that fails', () => throwError(() => new Error('offline')), []],
  ])('logs only a mistake in the app, without failed, when load %s', (_name, load, messages) => {
    const log = vi.spyOn(console, 'error').mockImplementation(() => {});
    of(0)
      .pipe(refresh(load, { queue: createQueue(), loaded }))
      .subscribe();
    expect(log.mock.calls.map(([error]) => error.message)).toEqual(
      messages.map((message) => expect.stringContaining(message)),
    );
  });
});

describe('refresh with invalid options', () => {
  const good = { queue: createQueue(), loaded };

  it.each([
    ['load must be a function', '/todos', good],
    ["refresh's options must be an object", of, undefined],
    ['queue must be made by createQueue()', of, { loaded }],
    ['queue must be made by createQueue()', of, { ...good, queue: createQueue }],
    ['loaded must be a function', of, { ...good, loaded: 'todos/loaded' }],
    ['failed must be a function', of, { ...good, failed: null }],
    ['maxWait must be 0 or more', of, { ...good, maxWait: -1 }],
    ['maxHold must be 0 or more', of, { ...good, maxHold: NaN }],
    ['key must be a function', of, { ...good, key: 'page' }],
    ['timeout must be 0 or more', of, { ...good, timeout: '5s' }],
  ])('throws: %s', (message, load, options) => {
    expect(() => refresh(load, options)).toThrow(message);
  });

  it('warns about an unknown option', () => {
    const warned = vi.spyOn(console, 'warn').mockImplementation(() => {});
    refresh(of, { ...good, maxwait: 5 });
    expect(warned).toHaveBeenCalledWith(expect.stringContaining('no option "maxwait"'));
  });
});

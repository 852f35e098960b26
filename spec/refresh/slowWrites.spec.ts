import { createQueue, refresh, whenOnline, backoff } from 'optimistic-epics';
import { BehaviorSubject, of } from 'rxjs';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { createApi, settle } from '../support/store';
import { ask, like, loaded, pass, setUp, status } from './support';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

const networkError = () => new TypeError('fetch failed');
const retryHourly = { retry: { delay: 3_600_000 } };

describe('maxHold', () => {
  it("shows a colleague's row after 30 s beside an edit that always gets a 500", async () => {
    const { dispatch, reads, writes, screen } = setUp({ writing: { retry: { delay: 7000 } } });
    dispatch(like('a'));
    dispatch(ask());
    for (let attempt = 0; attempt < 4; attempt++) {
      await writes[attempt].fail(status(500));
      await pass(7000);
    }
    await writes[4].fail(status(500));
    await pass(1999);
    expect(reads).toEqual([]);
    await pass(1);
    await reads[0].succeed({ a: 0, added: 0 });
    expect(screen().likes).toEqual({ a: 1, added: 0 });
  });

  it("does not drop a read for the expired write's next attempt", async () => {
    const { dispatch, reads, writes, screen } = setUp({
      writing: { retry: { delay: 150 } },
      options: { maxHold: 100 },
    });
    dispatch(like('a'));
    dispatch(ask());
    await writes[0].fail(status(500));
    await pass(150);
    await writes[1].fail(status(500));
    await reads[0].succeed({ a: 5 });
    expect(screen().likes).toEqual({ a: 6 });
  });

  it.each([
    ['commits', (write) => write.succeed(), 1],
    ['is refused', (write) => write.fail(status(422)), 0],
  ])('reads once more when the expired write %s', async (_name, finish, saved) => {
    const { dispatch, reads, writes, screen } = setUp();
    dispatch(like('a'));
    dispatch(ask());
    await pass(30_000);
    await reads[0].succeed({ a: saved });
    expect(screen().likes).toEqual({ a: saved + 1 });
    await finish(writes[0]);
    await reads[1].succeed({ a: saved });
    expect(screen().likes).toEqual({ a: saved });
    expect([reads.length, vi.getTimerCount()]).toEqual([2, 0]);
  });

  it('drops a read in flight when the expired write commits', async () => {
    const { dispatch, reads, writes, history } = setUp();
    dispatch(like('a'));
    dispatch(ask());
    await pass(30_000);
    await writes[0].succeed();
    await reads[0].succeed({ a: 0 });
    await reads[1].succeed({ a: 1 });
    expect(history().slice(1)).not.toContainEqual({ a: 0 });
    expect(reads.map(({ signal }) => signal.aborted)).toEqual([true, false]);
  });

  it('makes no extra read after a slow write that no read went ahead of', async () => {
    const { dispatch, reads, writes } = setUp();
    dispatch(ask());
    await reads[0].succeed({ a: 0 });
    dispatch(like('a'));
    await pass(60_000);
    await writes[0].succeed();
    expect(reads).toHaveLength(1);
  });

  it('waits without a limit when it is Infinity', async () => {
    const { dispatch, reads, writes } = setUp({ options: { maxHold: Infinity } });
    dispatch(like('a'));
    dispatch(ask());
    await pass(86_400_000);
    expect(reads).toEqual([]);
    await writes[0].succeed();
    expect(reads).toHaveLength(1);
  });

  it('gives each write its own hold', async () => {
    const { dispatch, reads } = setUp();
    dispatch(like('a'));
    dispatch(ask());
    await pass(20_000);
    dispatch(like('b'));
    await pass(29_999);
    expect(reads).toEqual([]);
    await pass(1);
    expect(reads).toHaveLength(1);
  });

  it('reads after twice maxHold when one failing write follows another', async () => {
    const { dispatch, reads, writes } = setUp({ writing: retryHourly });
    dispatch(ask());
    for (let row = 0; row < 7; row++) {
      dispatch(like(row));
      await writes[row].fail(status(500));
      await pass(row < 6 ? 10_000 : 1999);
    }
    expect(reads).toHaveLength(1);
    await pass(1);
    expect(reads).toHaveLength(2);
  });

  it('does not restart the hold for a new subscription, which completes after the extra read', async () => {
    const [queue, read, complete] = [createQueue(), createApi(), vi.fn()];
    const { dispatch, writes } = setUp({ queue });
    dispatch(like('a'));
    await pass(30_000);
    of(0).pipe(refresh(read, { queue, loaded })).subscribe({ complete });
    await read.calls[0].succeed({ a: 0 });
    await writes[0].succeed();
    expect(complete).not.toHaveBeenCalled();
    await read.calls[1].succeed({ a: 1 });
    expect(complete).toHaveBeenCalled();
  });

  it('leaves no timer behind when refresh is stopped', async () => {
    const { dispatch } = setUp();
    dispatch(like('a'));
    dispatch(ask());
    await pass(2000);
    dispatch({ type: 'stop reading' });
    await settle();
    expect(vi.getTimerCount()).toBe(0);
  });
});

describe('a read that succeeds after an outage', () => {
  /** The server applies a like and the response is lost. After `maxHold`, a read that has the like succeeds. */
  async function recover({ writing = retryHourly, error = networkError(), meanwhile } = {}) {
    const app = setUp({ writing });
    app.dispatch(like('a'));
    app.dispatch(ask());
    await app.writes[0].fail(error);
    await pass(30_000);
    await meanwhile?.(app);
    await app.reads.at(-1).succeed({ a: 1, b: 7 });
    return app;
  }

  async function failRead({ dispatch, reads }) {
    await reads.at(-1).fail(networkError());
    dispatch(ask());
  }

  it.each([
    ['a network failure', {}],
    ['a 502', { error: status(502) }],
    ['a 500 and then a failed read', { error: status(500), meanwhile: failRead }],
  ])('retries the write first and never shows it twice, after %s', async (_name, outage) => {
    const { reads, writes, history } = await recover(outage);
    await writes[1].succeed();
    await reads.at(-1).succeed({ a: 1, b: 8 });
    expect(Math.max(...history().map(({ a }) => a))).toBe(1);
    expect(history().at(-1)).toEqual({ a: 1, b: 8 });
  });

  it('is shown when the write fails again, and later reads do not retry the write', async () => {
    const { dispatch, reads, writes, screen } = await recover();
    expect(screen().likes.b).toBe(0);
    await writes[1].fail(networkError());
    expect(screen().likes.b).toBe(7);
    dispatch(ask());
    await reads[1].succeed({ a: 1, b: 8 });
    expect([screen().likes.b, writes.length]).toEqual([8, 2]);
  });

  it('retries the write first again after a second outage', async () => {
    const app = await recover();
    await app.writes[1].fail(networkError());
    app.dispatch(ask());
    await failRead(app);
    await app.reads.at(-1).succeed({ a: 1, b: 8 });
    expect([app.screen().likes.b, app.writes.length]).toEqual([7, 3]);
  });

  it('does not count the failure of an attempt that began during the outage', async () => {
    const { writes, screen } = await recover({ writing: { retry: { delay: 20_000 } } });
    await writes[1].fail(networkError());
    expect([screen().likes.b, writes.length]).toEqual([0, 3]);
    await writes[2].fail(networkError());
    expect(screen().likes.b).toBe(7);
  });

  it('waits for at most maxHold more if the write cannot be retried', async () => {
    const online$ = new BehaviorSubject(true);
    const { writes, screen } = await recover({
      writing: { ...retryHourly, delay: whenOnline(online$) },
      meanwhile: () => online$.next(false),
    });
    await pass(29_999);
    expect(screen().likes.b).toBe(0);
    await pass(1);
    expect([screen().likes.b, writes.length]).toEqual([7, 1]);
  });

  it('does not wait for a write that the server has told to come back later', async () => {
    const error = status(503, { 'retry-after': '3600' });
    const { writes, screen } = await recover({ writing: { retry: backoff() }, error });
    expect([screen().likes.b, writes.length]).toEqual([7, 1]);
  });

  it('lets a new write go meanwhile, and is then dropped', async () => {
    const { dispatch, reads, writes, screen, sent } = await recover();
    dispatch(like('b'));
    expect(sent()).toEqual(['a', 'a', 'b']);
    await writes[2].succeed();
    await writes[1].fail(networkError());
    expect([screen().likes.b, reads.length]).toEqual([1, 2]);
  });
});

describe('a new write beside a slow one', () => {
  it.each([0, 2000, 3000, 4000, 29_000, 31_000, 90_000])(
    'waits for at most maxWait when it is made %i ms into a two-minute upload',
    async (time) => {
      const { dispatch, reads, sent } = setUp({ options: { timeout: 500 } });
      dispatch(like('a'));
      dispatch(ask());
      await pass(time);
      dispatch(like('b'));
      await pass(2000);
      expect(sent()).toEqual(['a', 'b']);
      expect(reads).toHaveLength(time < 30_000 ? 0 : 1);
    },
  );

  it('does not wait at all once the other write is known to be slow', async () => {
    const { dispatch, sent } = setUp();
    dispatch(like('a'));
    dispatch(ask());
    await pass(4000);
    dispatch(like('b'));
    expect(sent()).toEqual(['a', 'b']);
  });

  it('waits for the overdue read again when the slow write has finished', async () => {
    const { dispatch, reads, writes, sent } = setUp();
    dispatch(like('a'));
    dispatch(ask());
    await pass(10_000);
    await writes[0].succeed();
    dispatch(like('b'));
    expect(sent()).toEqual(['a']);
    await reads[0].succeed({ a: 1, b: 0 });
    expect(sent()).toEqual(['a', 'b']);
  });

  it("does not wait for a second read when the slow write's commit drops the first", async () => {
    const { dispatch, writes, sent } = setUp();
    dispatch(like('a'));
    dispatch(ask());
    await pass(30_000);
    dispatch(like('b'));
    expect(sent()).toEqual(['a']);
    await writes[0].succeed();
    expect(sent()).toEqual(['a', 'b']);
  });
});

import { createQueue, optimistic, refresh } from 'optimistic-epics';
import { Subject, map, merge, of, tap, throwError } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import { brief, marbles, triggers } from '../support/marbles';

const loaded = (payload) => ({ type: 'loaded', payload });
const failed = (error) => ({ type: 'failed', payload: `failed: ${error.name ?? error}` });
const status = (status) => Object.assign(new Error('no'), { status });
const boom = () => {
  throw new RangeError('boom');
};

/** A `refresh` whose reads respond when `answer$` emits, with the value that requested them. */
const reading = (answer$, options) =>
  refresh((value) => answer$.pipe(map(() => value)), { queue: createQueue(), loaded, ...options });

describe('refresh, with no write', () => {
  it('reads for each value, and completes after the last read', () =>
    marbles(({ cold, hot, expectObservable, expectSubscriptions }) => {
      const answer = cold('--r');
      const source = hot('     -a---b|');
      expectObservable(source.pipe(reading(answer), map(brief))).toBe('---a---(b|)');
      expectSubscriptions(source.subscriptions).toBe('^-----!');
      expectSubscriptions(answer.subscriptions).toBe(['-^-!', '-----^-!']);
    }));

  it('merges the requests made during a read into one more read, with the newest value', () =>
    marbles(({ cold, expectObservable }) => {
      expectObservable(cold('abc').pipe(reading(cold('----r')), map(brief))).toBe('----a---c');
    }));

  it.each([
    ['an empty source', '--|', '--|'],
    ['a source that never emits', '-', '-'],
    ['a source that fails', '--#', '--#'],
  ])('mirrors %s, and reads nothing', (_name, source, output) =>
    marbles(({ cold, expectObservable, expectSubscriptions }) => {
      const answer = cold('r');
      expectObservable(cold(source).pipe(reading(answer))).toBe(output);
      expectSubscriptions(answer.subscriptions).toBe([]);
    }),
  );

  it('aborts the read when the source fails', () =>
    marbles(({ cold, expectObservable, expectSubscriptions }) => {
      const answer = cold('----r');
      expectObservable(cold('a-#').pipe(reading(answer))).toBe('--#');
      expectSubscriptions(answer.subscriptions).toBe('^-!');
    }));

  it('unsubscribes from the source and the read when it is unsubscribed', () =>
    marbles(({ cold, expectObservable, expectSubscriptions }) => {
      const [source, answer] = [cold('ab'), cold('----r')];
      expectObservable(source.pipe(reading(answer)), '^-!').toBe('');
      expectSubscriptions(source.subscriptions).toBe('^-!');
      expectSubscriptions(answer.subscriptions).toBe('^-!');
    }));

  it('accepts a synchronous source and synchronous responses', () =>
    marbles(({ cold, expectObservable }) => {
      expectObservable(of(...'abc').pipe(reading(of(0)), map(brief))).toBe('(abc|)');
      expectObservable(of(...'abc').pipe(reading(cold('--r')), map(brief))).toBe('--a-(c|)');
    }));

  it('keeps its results in order when one of them requests another read', () =>
    marbles(({ cold, expectObservable }) => {
      const again$ = new Subject();
      const output = merge(again$, cold('-a')).pipe(
        reading(of(0)),
        map(brief),
        tap((value) => value === 'a' && again$.next('b')),
      );
      expectObservable(output).toBe('-(ab)');
    }));

  it('gives each subscription its own reads', () =>
    marbles(({ cold, expectObservable }) => {
      const output = cold('a').pipe(reading(cold('--r')), map(brief));
      expectObservable(output).toBe('--a');
      expectObservable(output, '-^').toBe('---a');
    }));
});

describe('a read that fails', () => {
  it.each([
    ['fails', () => throwError(() => 'lost'), {}, 'lost'],
    ['throws', boom, {}, 'RangeError'],
    ['returns nothing', () => {}, {}, 'TypeError'],
    ['is refused by loaded', () => of(1), { loaded: boom }, 'RangeError'],
    ['gets no action from loaded', () => of(1), { loaded: () => {} }, 'TypeError'],
  ])('emits failed(error) and keeps running if the read %s', (_name, load, options, error) =>
    marbles(({ cold, expectObservable }) => {
      const operator = refresh(load, { queue: createQueue(), loaded, failed, ...options });
      expectObservable(cold('a-b-|').pipe(operator, map(brief))).toBe('f-f-|', {
        f: `failed: ${error}`,
      });
    }),
  );

  it.each([
    [undefined, '10s'],
    [50, '50ms'],
  ])('with a timeout of %s, is aborted after %s', (timeout, time) =>
    marbles(({ cold, expectObservable, expectSubscriptions }) => {
      const answer = cold('-');
      const output = cold('a').pipe(reading(answer, { failed, timeout }), map(brief));
      expectObservable(output).toBe(`${time} f`, { f: 'failed: TimeoutError' });
      expectSubscriptions(answer.subscriptions).toBe(`^ ${(timeout ?? 10_000) - 1}ms !`);
    }),
  );

  it.each([
    ['emits nothing without failed', '#', {}, 0],
    ['is logged if loaded throws and there is no failed', 'r', { loaded: boom }, 2],
    ['is logged if failed throws', '#', { failed: boom }, 2],
    ['is logged if failed returns no action', '#', { failed: () => 'sorry' }, 2],
  ])('%s', (_name, answer, options, logs) => {
    const logged = vi.spyOn(console, 'error').mockImplementation(() => {});
    marbles(({ cold, expectObservable }) => {
      expectObservable(cold('a-b-|').pipe(reading(cold(answer), options))).toBe('----|');
    });
    expect(logged).toHaveBeenCalledTimes(logs);
  });
});

/** Checks when each read and each write is in flight. A write takes 4 frames, and a read 3. */
function check({ asks, writes, answer = '----r', error, read = '---r', writing, options }, wanted) {
  marbles(({ cold, expectObservable, expectSubscriptions }) => {
    const queue = createQueue();
    const [read$, answer$] = [cold(read), cold(answer, undefined, error)];
    const key = ({ payload }) => payload;
    cold(writes, triggers)
      .pipe(optimistic(() => answer$, { queue, key, ...writing }))
      .subscribe();
    expectObservable(cold(asks).pipe(reading(read$, { queue, ...options }), map(brief))).toBe(
      wanted.shown,
    );
    if (wanted.reads) expectSubscriptions(read$.subscriptions).toBe(wanted.reads);
    if (wanted.writes) expectSubscriptions(answer$.subscriptions).toBe(wanted.writes);
  });
}

describe('refresh, beside writes', () => {
  it('waits for all the writes in flight, and then reads once with the newest value', () =>
    check({ writes: 'a-b', asks: '-x-yz' }, { reads: '------^--!', shown: '---------z' }));

  it('aborts a read for a write that is due, and makes it again', () =>
    check(
      { writes: '--a', asks: 'x|' },
      { writes: '--^---!', reads: ['^-!', '------^--!'], shown: '---------(x|)' },
    ));

  it('is not held by a guess that has not been sent', () =>
    check({ writes: 'a', writing: { delay: 9 }, asks: '-x' }, { shown: '----x' }));

  it('holds new writes once a request is maxWait old, and releases them after the read', () =>
    check(
      { writes: 'a--b--c', asks: '-x', options: { maxWait: 4 } },
      { writes: ['^---!', '---^---!', '----------^---!'], shown: '----------x' },
    ));

  it('counts maxWait from the oldest request, across aborted reads', () =>
    check(
      { writes: '-a----b', asks: 'x---y', options: { maxWait: 5 } },
      { reads: ['^!', '-----^--!'], writes: ['-^---!', '--------^---!'], shown: '--------y' },
    ));

  it('lets writes postpone a read for 2,000 ms by default', () =>
    check(
      { writes: '1999ms a-b', asks: 'x', read: '3s r' },
      { writes: ['1999ms ^---!', '5003ms ^---!'], shown: '5003ms x' },
    ));

  it('releases held writes when the read fails', () =>
    check(
      { writes: '-a', asks: 'x', read: '---#', options: { maxWait: 0 } },
      { writes: '---^---!', shown: '' },
    ));

  it('releases held writes before the next read, however many requests there are', () =>
    check(
      { writes: '-a', asks: 'xyzz', options: { maxWait: 0 } },
      { writes: '---^---!', shown: '---x------z' },
    ));

  it.each([
    ['a cut connection', { answer: '----#', error: new TypeError('fetch failed') }],
    ['a 500', { answer: '----#', error: status(500) }],
    ['a timeout', { answer: '-', writing: { timeout: 4 } }],
  ])('refetches automatically after %s', (_name, write) =>
    check({ asks: 'x', writes: '-----a', ...write }, { shown: '---x--------x' }),
  );

  it.each([
    ['a commit', {}],
    ['a refusal', { answer: '----#', error: status(422) }],
    ['the revert of a write that was never sent', { writing: { cancelOn: () => of(0) } }],
  ])('does not read again after %s', (_name, write) =>
    check({ asks: 'x', writes: '-----a', ...write }, { reads: '^--!', shown: '---x' }),
  );

  it('does not refetch before the source has emitted a value', () =>
    check({ asks: '-', writes: 'a', answer: '-#' }, { reads: [], shown: '' }));

  it('reads between the attempts of a write that got a 429', () =>
    check(
      { asks: '-x', writes: 'a', answer: '--#', error: status(429), writing: { retry: slowly } },
      { reads: '--^--!', shown: '-----x' },
    ));

  it('does not read between the attempts of a write that may have been applied', () =>
    check(
      { asks: '-x', writes: 'a', answer: '--#', error: status(500), writing: { retry: slowly } },
      { reads: '14ms ^--!', shown: '17ms x' },
    ));
});

const slowly = { count: 1, delay: 10 };

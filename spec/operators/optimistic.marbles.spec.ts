import { optimistic } from 'optimistic-epics';
import { EMPTY, map, timer } from 'rxjs';
import { beforeEach, describe, it, vi } from 'vitest';
import { brief, marbles, triggers } from '../support/marbles';

/** a, b, c, d begin; A, B, C, D commit; each case names the rest. */
const values = Object.fromEntries(
  [...'abcd'].flatMap((letter) => [
    [letter, `+${letter}`],
    [letter.toUpperCase(), `=${letter}`],
  ]),
);

function check({ source, answer, options, output, subscriptions, unsubscribe, ...named }) {
  marbles(({ hot, cold, expectObservable, expectSubscriptions }) => {
    const answers = [answer].flat().map((marble) => cold(marble));
    let calls = 0;
    const apiCall = () => answers[Math.min(calls++, answers.length - 1)];
    const settings = typeof options === 'function' ? options({ hot, cold }) : options;
    const source$ = hot(source, triggers);
    const output$ = source$.pipe(optimistic(apiCall, settings), map(brief));
    expectObservable(output$, unsubscribe).toBe(output, { ...values, ...named });
    if (subscriptions) expectSubscriptions(answers[0].subscriptions).toBe(subscriptions);
    if (unsubscribe) expectSubscriptions(source$.subscriptions).toBe(unsubscribe);
  });
}

// With no store, every cancellation is one that can't be delivered.
beforeEach(() => void vi.spyOn(console, 'error').mockImplementation(() => {}));

describe('optimistic', () => {
  it.each(
    Object.entries({
      'completes with an empty source': {
        source: '--|',
        answer: 'x',
        output: '--|',
        subscriptions: [],
      },
      'stays quiet with a silent source': {
        source: '-',
        answer: 'x',
        output: '-',
        subscriptions: [],
      },
      'commits at the first value, and unsubscribes': {
        source: '-a------|',
        answer: '--x-y|',
        output: '-a-A----|',
        subscriptions: '-^-!',
      },
      'commits when the answer completes empty': {
        source: '-a---',
        answer: '--|',
        output: '-a-A-',
      },
      'begins before a synchronous answer': { source: '-a---', answer: '(x|)', output: '-(aA)' },
      'reverts on an error, and carries on': {
        source: '-a---b---|',
        answer: ['--#', '--x'],
        output: '-a-r-b-B-|',
        r: '-a:error!',
      },
      'completes only when nothing is open': {
        source: '-a|',
        answer: '----x',
        output: '-a---(A|)',
      },
      'reverts what is open before a source error, and sends nothing queued': {
        source: '-ab-#',
        answer: '------x',
        options: { concurrency: 'concat' },
        output: '-ab-(rs#)',
        subscriptions: '-^--!',
        r: '-a:cancelled!',
        s: '-b:cancelled',
      },
      'drops its request and its source when unsubscribed': {
        source: '-ab----',
        answer: '------x',
        options: { concurrency: 'concat' },
        unsubscribe: '^---!',
        output: '-ab--',
        subscriptions: '-^--!',
      },
      'merge sends all at once': {
        source: '-ab-----|',
        answer: ['-----x', '--x'],
        output: '-ab-B-A-|',
      },
      'switch reverts the old and begins the new as one atom': {
        source: '-a-b------c---|',
        answer: '---x',
        options: { concurrency: 'switch' },
        output: '-a-s--B---c--C|',
        subscriptions: ['-^-!', '---^--!', '----------^--!'],
        s: '[-a:superseded! +b]',
      },
      'switch applies per key': {
        source: '-abc-----|',
        answer: '----x',
        options: { concurrency: 'switch', key: ({ payload }) => (payload === 'b' ? 2 : 1) },
        output: '-abs--BC-|',
        s: '[-a:superseded! +c]',
      },
      'concat shows every guess at once, and sends in turn past a failure': {
        source: '-abc|',
        answer: ['----#', '---x'],
        options: { concurrency: 'concat' },
        output: '-abc-r--B--(C|)',
        r: '-a:error!',
      },
      'exhaust ignores triggers while one is open': {
        source: '-ab--c---|',
        answer: '---x',
        options: { concurrency: 'exhaust' },
        output: '-a--Ac--C|',
      },
      'latest keeps one in flight, and only the newest waiting': {
        source: '-abcd|',
        answer: '-----x',
        options: { concurrency: 'latest' },
        output: '-abst-A----(D|)',
        subscriptions: ['-^----!', '------^----!'],
        s: '[-b:superseded +c]',
        t: '[-c:superseded +d]',
      },
      'delay holds the request, not the guess': {
        source: '-a|',
        answer: '--x',
        options: { delay: 3 },
        output: '-a----(A|)',
        subscriptions: '----^-!',
      },
      'delay runs from the trigger, also in a queue': {
        source: '-ab',
        answer: '--x',
        options: { delay: 3, concurrency: 'concat' },
        output: '-ab---A-B',
      },
      'delay with switch is a debounce': {
        source: '-a-b-c',
        answer: '-x',
        options: { delay: 3, concurrency: 'switch' },
        output: '-a-s-t---C',
        subscriptions: '--------^!',
        s: '[-a:superseded +b]',
        t: '[-b:superseded +c]',
      },
      'an endless delay never sends': {
        source: '-a',
        answer: 'x',
        options: { delay: Infinity },
        output: '-a',
      },
      'a delay stream sends once, at its first value': {
        source: '-a',
        answer: '---x',
        options: ({ cold }) => ({ delay: () => cold('--x-x|') }),
        output: '-a----A',
        subscriptions: '---^--!',
      },
      'a delay stream that errors is a failure': {
        source: '-a',
        answer: 'x',
        options: ({ cold }) => ({ delay: () => cold('--#') }),
        output: '-a-r',
        r: '-a:error',
      },
      'a delay stream that completes empty is a cancellation': {
        source: '-a',
        answer: 'x',
        options: ({ cold }) => ({ delay: () => cold('--|') }),
        output: '-a-r',
        r: '-a:cancelled',
      },
      'cancelOn reverts before and after the request is sent': {
        source: '-a---b',
        answer: '-----x',
        options: ({ hot }) => {
          const undo = hot('--u------u');
          return { delay: 2, cancelOn: () => undo };
        },
        output: '-ar--b---s',
        subscriptions: '-------^-!',
        r: '-a:cancelled',
        s: '-b:cancelled!',
      },
      'cancelOn that completes cancels nothing': {
        source: '-a',
        answer: '--x',
        options: { cancelOn: () => EMPTY },
        output: '-a-A',
      },
      'cancelOn takes one out of the middle of a queue': {
        source: '-abc',
        answer: '-----x',
        options: {
          concurrency: 'concat',
          cancelOn: ({ payload }) => (payload === 'b' ? timer(2) : EMPTY),
        },
        output: '-abcr-A----C',
        r: '-b:cancelled',
      },
      'timeout counts from the send, for each attempt': {
        source: '-a',
        answer: '-',
        options: { delay: 1, timeout: 3, retry: 1 },
        output: '-a------r',
        subscriptions: ['--^--!', '-----^--!'],
        r: '-a:timeout!',
      },
      'an error after a timeout is an error': {
        source: '-a',
        answer: ['-', '-#'],
        options: { timeout: 3, retry: 1 },
        output: '-a---r',
        r: '-a:error!',
      },
      'retry takes a RetryConfig': {
        source: '-a',
        answer: ['-#', '-#', '-x'],
        options: { retry: { count: 2, delay: 2 }, timeout: Infinity },
        output: '-a------A',
      },
      'a retry delay that completes gives up, which is no commit': {
        source: '-a',
        answer: '-#',
        options: { retry: { delay: () => EMPTY } },
        output: '-ar',
        r: '-a:error!',
      },
      'retry: 0 tries once': {
        source: '-a',
        answer: '-#',
        options: { retry: 0 },
        output: '-ar',
        r: '-a:error!',
      },
    }),
  )('%s', (_name, spec) => check(spec));
});

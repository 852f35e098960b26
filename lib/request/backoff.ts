import { switchMap, type ObservableInput, type RetryConfig } from 'rxjs';
import { checkCount, checkFunction, checkOptionsOf, checkTime } from '../actions/check';
import { classifyFailure, type FailureKind } from './classifyFailure';
import type { RetryDelay } from './Request';
import { retryAfter } from './retryAfter';
import { after } from './time';

export interface BackoffOptions {
  /** How many more attempts to make. By default 5. */
  count?: number | undefined;
  /** The longest wait before the first retry, in milliseconds, which then doubles. By default 500. */
  base?: number | undefined;
  /** The longest wait, in milliseconds. By default 30,000. A `Retry-After` of up to a day is honoured. */
  max?: number | undefined;
  /** After each wait, also waits for this to emit. Give it `whenOnline()`. */
  until?: (() => ObservableInput<unknown>) | undefined;
  /** Whether to try again after this error, in place of the rules about statuses and aborts. */
  retryOn?: ((error: unknown) => boolean) | undefined;
  /** The source of jitter, for tests. By default `Math.random`. */
  random?: (() => number) | undefined;
}

/** One day. A longer wait would in effect leave the guess on screen, and its row's queue blocked, for ever. */
const MAX_RETRY_AFTER_MS = 86_400_000;

/** Sending the same request again would fail in the same way. */
const PERMANENT: readonly FailureKind[] = ['aborted', 'unauthorized', 'conflict', 'refused'];

/** Returns the wait before a retry, in milliseconds. `retry` is 1 for the first retry. */
export function backoffDelay(
  retry: number,
  { base = 500, max = 30_000, random = Math.random }: BackoffOptions = {},
): number {
  const ceiling = base && Math.min(max, base * 2 ** (retry - 1));
  // Half is fixed, so that retries do slow down; half is random, so that clients spread out.
  return Math.round((ceiling * (1 + random())) / 2);
}

/**
 * A `retry` option that doubles its wait, with jitter, and never retries sooner than `Retry-After`
 * says. It gives up at once on failures that a retry won't fix: an abort, a 3xx, a 501, a 505, GraphQL
 * errors, and a 4xx other than 408, 425, 429 and a 409 with `Retry-After`.
 *
 * @example
 * optimistic(api.save, { retry: backoff({ count: 8, until: whenOnline() }) });
 */
export function backoff(options: BackoffOptions = {}): RetryConfig {
  checkOptionsOf('backoff', options, ['count', 'base', 'max', 'until', 'retryOn', 'random']);
  const { count = 5, base, max, until, random } = options;
  const { retryOn = (error) => !PERMANENT.includes(classifyFailure(error)) } = options;
  checkCount('count', count, 0);
  checkTime('base', base);
  checkTime('max', max);
  checkFunction('retryOn', retryOn);
  if (random !== undefined) checkFunction('random', random);
  if (until !== undefined) checkFunction('until', until);
  const delay: RetryDelay = (error, retry, announce) => {
    const asked = retryAfter(error) ?? 0;
    if (!retryOn(error) || asked > MAX_RETRY_AFTER_MS) throw error;
    const wait = Math.max(asked, backoffDelay(retry, options));
    announce?.(wait);
    return until ? after(wait).pipe(switchMap(() => until())) : after(wait);
  };
  return { count, delay };
}

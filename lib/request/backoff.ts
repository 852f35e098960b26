import { asyncScheduler, switchMap, type ObservableInput, type RetryConfig } from 'rxjs';
import { checkCount, checkFunction, checkOptionsOf, checkTime } from '../actions/check';
import { serializeError } from '../actions/error';
import type { RetryDelay } from './Request';
import { after } from './time';

export interface BackoffOptions {
  /** How many more attempts to make. By default 5. */
  count?: number | undefined;
  /** The longest wait before the first retry, in milliseconds, which then doubles. By default 500. */
  base?: number | undefined;
  /** Where the doubling stops. By default 30,000. A longer `Retry-After` is still honoured. */
  max?: number | undefined;
  /** After each wait, also waits for this to emit. Give it `whenOnline()`. */
  until?: (() => ObservableInput<unknown>) | undefined;
  /** The source of jitter, for tests. By default `Math.random`. */
  random?: (() => number) | undefined;
}

interface HttpError {
  response?: { headers?: { get?: (name: string) => unknown; 'retry-after'?: unknown } };
  xhr?: { getResponseHeader?: (name: string) => unknown };
}

/** The wait that the server asked for, in the errors of fetch, axios and `rxjs/ajax`. */
function retryAfter(error: unknown): number {
  const { response, xhr } = (error ?? {}) as HttpError;
  const headers = response?.headers;
  const header =
    xhr?.getResponseHeader?.('retry-after') ??
    headers?.get?.('retry-after') ??
    headers?.['retry-after'];
  if (typeof header !== 'string' && typeof header !== 'number') return 0;
  const seconds = Number(header);
  const wait = isNaN(seconds) ? Date.parse(String(header)) - asyncScheduler.now() : seconds * 1000;
  return wait > 0 ? wait : 0;
}

function isRefusal(error: unknown): boolean {
  const status = Number(serializeError(error).status);
  return status >= 400 && status < 500 && status !== 408 && status !== 429;
}

/**
 * A `retry` option that doubles its wait, with jitter, and never comes back sooner than `Retry-After`
 * says. It gives up at once on a 4xx other than 408 and 429, which asking again won't change.
 *
 * @example
 * optimistic(api.save, { retry: backoff({ count: 8, until: whenOnline() }) });
 */
export function backoff(options: BackoffOptions = {}): RetryConfig {
  checkOptionsOf('backoff', options, ['count', 'base', 'max', 'until', 'random']);
  const { count = 5, base = 500, max = 30_000, until, random = () => Math.random() } = options;
  checkCount('count', count, 0);
  checkTime('base', base);
  checkTime('max', max);
  checkFunction('random', random);
  if (until !== undefined) checkFunction('until', until);
  const delay: RetryDelay = (error, retry, announce) => {
    if (isRefusal(error)) throw error;
    const ceiling = base && Math.min(max, base * 2 ** (retry - 1));
    // Half is fixed, so that retries do slow down; half is random, so that clients spread out.
    const wait = Math.max(retryAfter(error), Math.round((ceiling * (1 + random())) / 2));
    announce?.(wait);
    return until ? after(wait).pipe(switchMap(() => until())) : after(wait);
  };
  return { count, delay };
}

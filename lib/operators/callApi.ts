import { Observable, defaultIfEmpty, from, retry, take, throwError, timeout } from 'rxjs';
import { TimeoutError, type ObservableInput, type RetryConfig } from 'rxjs';
import { invalid } from '../actions/check';
import type { Verdict } from '../actions/link';
import type { TransactionId } from '../actions/tag';
import { LONGEST_TIMER } from './after';

export interface RequestContext {
  /** Aborts when this attempt is abandoned, and never after it has succeeded. */
  readonly signal: AbortSignal;
  /** The same for every attempt, and unique across tabs and reloads: an idempotency key. */
  readonly id: TransactionId;
  /** 1 for the first attempt. */
  readonly attempt: number;
}

/** A fetch `Response`, known by its shape because polyfills and other realms have their own class. */
export interface ResponseLike {
  ok: boolean;
  status: number;
  json(): Promise<unknown>;
}

function isResponse(value: unknown): value is ResponseLike {
  const response = value as Partial<ResponseLike> | undefined;
  return typeof response?.json === 'function' && typeof response.ok === 'boolean';
}

function hasMethod(value: unknown, name: string): boolean {
  return typeof (value as Record<string, unknown> | undefined)?.[name] === 'function';
}

export function failed(error: unknown, reason: 'error' | 'timeout' = 'error'): Verdict {
  return { phase: 'revert', reason, failure: { error } };
}

/** Creates its signal on demand, because that costs more than all the rest of a request. */
function createAttempt(id: TransactionId, attempt: number): [RequestContext, abort: () => void] {
  let controller: AbortController | undefined;
  const control = (): AbortController => (controller ??= new AbortController());
  const context = {
    id,
    attempt,
    get signal() {
      return control().signal;
    },
  };
  return [context, () => control().abort()];
}

/** Runs a request's attempts, and emits its verdict. Unsubscribing abandons the current attempt. */
export function callApi(
  call: (context: RequestContext) => unknown,
  id: TransactionId,
  options: { timeout?: number | undefined; retry?: number | RetryConfig | undefined },
  decide: (verdict: Verdict) => void,
): { unsubscribe(): void } {
  let attempts = 0;
  let lastError: unknown;
  let timedOut: unknown;

  let verdicts = new Observable<Verdict>((subscriber) => {
    const [context, abort] = createAttempt(id, ++attempts);
    let over = false;
    const conclude = (verdict: Verdict): void => {
      over = true;
      subscriber.next(verdict);
    };
    const succeed = (result?: unknown): void => conclude({ phase: 'commit', result });
    const error = (thrown: unknown): void => {
      over = true;
      if (!subscriber.closed) subscriber.error((lastError = thrown));
    };
    const next = (value: unknown): void => {
      if (!isResponse(value)) return succeed(value);
      if (value.ok) return void value.json().then(succeed, () => succeed());
      const { status } = value;
      const failure = new Error(`The server answered with status ${status}`);
      error(Object.assign(failure, { name: 'HttpError', status, response: value }));
    };
    subscriber.add(() => over || abort());
    try {
      const answer = call(context);
      if (hasMethod(answer, 'then')) {
        (answer as PromiseLike<unknown>).then(next).then(undefined, error);
      } else if (hasMethod(answer, 'subscribe')) {
        const first = from(answer as ObservableInput<unknown>).pipe(
          take(1),
          defaultIfEmpty(undefined),
        );
        subscriber.add(first.subscribe({ next, error }));
      } else {
        // Not an error for `retry` to see: the request may have gone out, and would go out again.
        const expected = 'a promise or an observable';
        conclude(
          failed(invalid('what apiCall returns', expected, answer, 'Is a `return` missing?')),
        );
      }
    } catch (thrown) {
      error(thrown);
    }
  });

  const { timeout: first = Infinity, retry: retries } = options;
  if (first <= LONGEST_TIMER) {
    const expire = (): unknown => (lastError = timedOut = new TimeoutError());
    verdicts = verdicts.pipe(timeout({ first, with: () => throwError(expire) }));
  }
  if (retries)
    verdicts = verdicts.pipe(retry(typeof retries === 'number' ? { count: retries } : retries));

  const giveUp = (error: unknown): void =>
    decide(failed(error, timedOut && error === timedOut ? 'timeout' : 'error'));
  // Only `retry` completes: its `delay` gives up that way, and that is no success.
  return verdicts.subscribe({ next: decide, error: giveUp, complete: () => giveUp(lastError) });
}

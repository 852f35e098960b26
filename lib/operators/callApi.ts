import { Observable, defaultIfEmpty, from, retry, take, tap, timeout } from 'rxjs';
import type { RetryConfig, Subscription } from 'rxjs';
import { invalid } from '../actions/check';
import { failed, type Verdict } from '../actions/link';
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

/** Runs a request's attempts, and gives its verdict. Unsubscribing abandons the current attempt. */
export function callApi(
  call: (context: RequestContext) => unknown,
  id: TransactionId,
  {
    timeout: limit = Infinity,
    retry: retries,
  }: { timeout?: number | undefined; retry?: number | RetryConfig | undefined },
  decide: (verdict: Verdict) => void,
): Subscription {
  let attempt = 0;
  let lastError: unknown;

  let verdicts = new Observable<Verdict>((subscriber) => {
    // Made on demand, because it costs more than all the rest of a request.
    let controller: AbortController | undefined;
    const control = (): AbortController => (controller ??= new AbortController());
    let over = false;
    const succeed = (result?: unknown): void => {
      over = true;
      subscriber.next({ result });
    };
    const error = (thrown: unknown): void => {
      over = true;
      subscriber.error(thrown);
    };
    const next = (response: unknown): void => {
      if (!isResponse(response)) return succeed(response);
      if (response.ok) return void response.json().then(succeed, () => succeed());
      const { status } = response;
      error(
        Object.assign(new Error(`HTTP status ${status}`), { name: 'HttpError', status, response }),
      );
    };
    subscriber.add(() => over || control().abort());
    try {
      const answer = call({
        id,
        attempt: ++attempt,
        get signal() {
          return control().signal;
        },
      }) as Partial<PromiseLike<unknown> & Observable<unknown>> | undefined;
      if (answer?.then) {
        answer.then(next, error);
      } else if (answer?.subscribe) {
        const answers = from(answer as Observable<unknown>).pipe(
          take(1),
          defaultIfEmpty(undefined),
        );
        subscriber.add(answers.subscribe({ next, error }));
      } else {
        // Not an error for `retry` to see: the request may have gone out, and would go out again.
        decide(failed(invalid('what apiCall returns', 'a promise or an observable', answer)));
      }
    } catch (thrown) {
      error(thrown);
    }
  });

  if (limit <= LONGEST_TIMER) verdicts = verdicts.pipe(timeout(limit));
  if (retries) {
    const remember = tap<Verdict>({ error: (error: unknown) => (lastError = error) });
    verdicts = verdicts.pipe(remember, retry(retries as RetryConfig));
  }

  const error = (error: unknown): void =>
    decide({
      reason: (error as Error | undefined)?.name === 'TimeoutError' ? 'timeout' : 'error',
      error,
    });
  // Only `retry` completes: its `delay` gives up that way, and that is no success.
  return verdicts.subscribe({ next: decide, error, complete: () => error(lastError) });
}

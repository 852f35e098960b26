import { Observable, catchError, first, from, timeout } from 'rxjs';
import { invalid } from '../actions/check';
import { isProgress, readResult, readFailure, type AttemptResult } from './attemptResult';
import { discardBody } from './response';
import { MAX_TIMER_MS } from './time';

/** `getSignal` is a function because creating a signal costs more than all the rest of a request. */
export type Call = (getSignal: () => AbortSignal) => unknown;

/** Calls `apiCall` once, and emits its success or failure. It never errors. Unsubscribing aborts it. */
export function attempt(call: Call, timeoutMs = Infinity): Observable<AttemptResult> {
  const results = new Observable<AttemptResult>((subscriber) => {
    let controller: AbortController | undefined;
    const control = (): AbortController => (controller ??= new AbortController());
    let hasSettled = false;
    const done = (attemptResult: AttemptResult): void => {
      hasSettled = true;
      subscriber.next(attemptResult);
      subscriber.complete();
    };
    // A promise may settle after its attempt was aborted, if the app didn't pass on the signal.
    const error = (thrown: unknown): void => {
      if (subscriber.closed) return discardBody(thrown);
      hasSettled = true;
      subscriber.error(thrown);
    };
    const next = (value: unknown): void =>
      subscriber.closed ? discardBody(value) : readResult(value, done, error);

    subscriber.add(() => {
      if (!hasSettled) control().abort();
    });
    try {
      const returned = call(() => control().signal) as
        Partial<PromiseLike<unknown> & Observable<unknown>> | undefined;
      if (returned?.then) {
        returned.then(next, error);
      } else if (returned?.subscribe) {
        const values = from(returned as Observable<unknown>).pipe(
          first((value) => !isProgress(value), undefined),
        );
        subscriber.add(values.subscribe({ next, error }));
      } else {
        // The failure is final, because the request may have been sent, and a retry would repeat it.
        const error = invalid('what apiCall returns', 'a promise or an observable', returned);
        done({ ok: false, error, final: true });
      }
    } catch (thrown) {
      error(thrown);
    }
  });
  // A failure's body is read outside the timeout, or a 422 with a slow body would count as a timeout.
  const limited = timeoutMs > MAX_TIMER_MS ? results : results.pipe(timeout(timeoutMs));
  return limited.pipe(catchError(readFailure));
}

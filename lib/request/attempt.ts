import { Observable, catchError, first, from, timeout } from 'rxjs';
import { invalid } from '../actions/check';
import { isProgress, readAnswer, readFailure, type Answer } from './answer';
import { discardBody } from './response';
import { LONGEST_TIMER } from './time';

/** `getSignal` is a function because a signal costs more to make than all the rest of a request. */
export type Call = (getSignal: () => AbortSignal) => unknown;

/** Calls the app once, and emits one answer. It never errors. Unsubscribing abandons the attempt. */
export function attempt(call: Call, limit = Infinity): Observable<Answer> {
  const answers = new Observable<Answer>((subscriber) => {
    let controller: AbortController | undefined;
    const control = (): AbortController => (controller ??= new AbortController());
    let answered = false;
    const done = (answer: Answer): void => {
      answered = true;
      subscriber.next(answer);
      subscriber.complete();
    };
    // A promise may settle after its attempt was abandoned, if the app didn't pass on the signal.
    const error = (thrown: unknown): void => {
      if (subscriber.closed) return discardBody(thrown);
      answered = true;
      subscriber.error(thrown);
    };
    const next = (value: unknown): void =>
      subscriber.closed ? discardBody(value) : readAnswer(value, done, error);

    subscriber.add(() => {
      if (!answered) control().abort();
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
        // The request may have gone out, and would go out again.
        const error = invalid('what apiCall returns', 'a promise or an observable', returned);
        done({ ok: false, error, final: true });
      }
    } catch (thrown) {
      error(thrown);
    }
  });
  // The wait for a failure's body comes after the limit, or a slow 422 would pass for a timeout.
  const limited = limit > LONGEST_TIMER ? answers : answers.pipe(timeout(limit));
  return limited.pipe(catchError(readFailure));
}

import { Observable, catchError, defaultIfEmpty, from, of, take, timeout } from 'rxjs';
import { invalid } from '../actions/check';
import { readAnswer, type Answer } from './answer';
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
    const next = (value: unknown): void => readAnswer(value, done);
    const error = (error: unknown): void => done({ ok: false, error });

    subscriber.add(() => {
      if (!answered) control().abort();
    });
    try {
      const returned = call(() => control().signal) as
        Partial<PromiseLike<unknown> & Observable<unknown>> | undefined;
      if (returned?.then) {
        returned.then(next, error);
      } else if (returned?.subscribe) {
        const first = from(returned as Observable<unknown>).pipe(
          take(1),
          defaultIfEmpty(undefined),
        );
        subscriber.add(first.subscribe({ next, error }));
      } else {
        // The request may have gone out, and would go out again.
        const error = invalid('what apiCall returns', 'a promise or an observable', returned);
        done({ ok: false, error, final: true });
      }
    } catch (thrown) {
      error(thrown);
    }
  });
  if (limit > LONGEST_TIMER) return answers;
  return answers.pipe(
    timeout(limit),
    catchError((error: unknown) => of<Answer>({ ok: false, error })),
  );
}

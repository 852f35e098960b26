import { map, of, type Observable } from 'rxjs';
import { isResponse, peekBody, responseIn } from './response';

export type { ResponseLike } from './response';

/** How one attempt went. */
export type Answer =
  | {
      readonly ok: true;
      readonly result: unknown;
      readonly response?: Response | undefined;
      /** What reading the body failed with, if the connection broke off. */
      readonly cutOff?: unknown;
    }
  /** A `final` failure is not tried again, whatever `retry` says. */
  | { readonly ok: false; readonly error: unknown; readonly final?: true };

/** `rxjs/ajax` emits its progress in the same shape as its answer. */
export function isProgress(value: unknown): boolean {
  const event = value as { xhr?: unknown; originalEvent?: unknown; type?: unknown } | undefined;
  return !!event?.xhr && !!event.originalEvent && event.type !== 'download_load';
}

/** Works out what a value from `apiCall` means. */
export function readAnswer(
  value: unknown,
  succeed: (answer: Answer) => void,
  fail: (error: unknown) => void,
): void {
  if (!isResponse(value)) return succeed({ ok: true, result: value });
  const response = value;
  if (response.ok) {
    // The status says that the write was made, even if the body then breaks off.
    return void response.json().then(
      (result: unknown) => succeed({ ok: true, result, response }),
      (error: unknown) => {
        const isNoJson = (error as Error | undefined)?.name === 'SyntaxError';
        succeed({ ok: true, result: undefined, response, cutOff: isNoJson ? undefined : error });
      },
    );
  }
  const { status } = response;
  fail(Object.assign(new Error(`HTTP status ${status}`), { name: 'HttpError', status, response }));
}

/** The answer for an error. One that holds a `Response` is first given that body, as `data`. */
export function readFailure(error: unknown): Observable<Answer> {
  const answer: Answer = { ok: false, error };
  const response = responseIn(error);
  if (!response) return of(answer);
  return peekBody(response).pipe(
    map((data) => {
      const thrown = error as { data?: unknown };
      // Unlike an assignment, this doesn't throw for a frozen error.
      if (data !== undefined && thrown.data === undefined) Reflect.set(thrown, 'data', data);
      return answer;
    }),
  );
}

/** False for an empty body, which is `undefined`, `null` or `''` depending on the client. */
export function hasResult(result: unknown): boolean {
  return (result ?? '') !== '';
}

/** True for where a write ends up once a log-in has expired: on a web page, by a redirect. */
export function isRedirectToPage(response: Response | undefined): boolean {
  return !!response?.redirected && /html/i.test(response.headers.get('content-type') ?? '');
}

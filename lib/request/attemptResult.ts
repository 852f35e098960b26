import { map, of, type Observable } from 'rxjs';
import { isResponse, peekBody, responseIn } from './response';

export type { ResponseLike } from './response';

/** The success or failure of one attempt. */
export type AttemptResult =
  | {
      readonly ok: true;
      readonly result: unknown;
      readonly response?: Response | undefined;
      /** The error from reading the body, if the connection broke off. */
      readonly bodyError?: unknown;
    }
  /** A `final` failure is not retried, whatever `retry` says. */
  | { readonly ok: false; readonly error: unknown; readonly final?: true };

/** `rxjs/ajax` emits progress events in the same shape as its response. */
export function isProgress(value: unknown): boolean {
  const event = value as { xhr?: unknown; originalEvent?: unknown; type?: unknown } | undefined;
  return !!event?.xhr && !!event.originalEvent && event.type !== 'download_load';
}

/** Turns a value from `apiCall` into a success or a failure. A fetch `Response` is read as JSON. */
export function readResult(
  value: unknown,
  succeed: (attemptResult: AttemptResult) => void,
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
        succeed({ ok: true, result: undefined, response, bodyError: isNoJson ? undefined : error });
      },
    );
  }
  const { status } = response;
  fail(Object.assign(new Error(`HTTP status ${status}`), { name: 'HttpError', status, response }));
}

/** Emits the failure for an error. If the error has a `Response`, its body is first added as `data`. */
export function readFailure(error: unknown): Observable<AttemptResult> {
  const attemptResult: AttemptResult = { ok: false, error };
  const response = responseIn(error);
  if (!response) return of(attemptResult);
  return peekBody(response).pipe(
    map((data) => {
      const thrown = error as { data?: unknown };
      // Unlike an assignment, this doesn't throw for a frozen error.
      if (data !== undefined && thrown.data === undefined) Reflect.set(thrown, 'data', data);
      return attemptResult;
    }),
  );
}

/** False for an empty body, which is `undefined`, `null` or `''` depending on the client. */
export function hasResult(result: unknown): boolean {
  return (result ?? '') !== '';
}

/** True for a redirect to an HTML page, which is how many servers respond once a session has expired. */
export function isRedirectToPage(response: Response | undefined): boolean {
  return !!response?.redirected && /html/i.test(response.headers.get('content-type') ?? '');
}

import { Observable, catchError, of, timer } from 'rxjs';
import { parseBody } from '../actions/error';

/** A fetch `Response`, known by its shape because polyfills and other realms have their own class. */
export interface ResponseLike {
  ok: boolean;
  status: number;
  json(): Promise<unknown>;
}

/** The most bytes that a failure's body may have. */
const BODY_LIMIT = 65_536;
/** The milliseconds that a failure waits for its body, and that the app then has to start on it. */
const BODY_WAIT = 1000;

const ignore = (): void => {};

export function isResponse(value: unknown): value is Response {
  const response = value as Partial<ResponseLike> | undefined;
  return typeof response?.json === 'function' && typeof response.ok === 'boolean';
}

/** The `Response` that a value is, or that it holds, as our errors and ky's do. */
export function responseIn(value: unknown): Response | undefined {
  return [value, (value as { response?: unknown } | undefined)?.response].find(isResponse);
}

/** Frees the socket of a body that nobody reads. One that is being read refuses, and goes on. */
export function discardBody(value: unknown): void {
  responseIn(value)?.body?.cancel?.().catch(ignore);
}

async function readText(reader: ReadableStreamDefaultReader<Uint8Array>): Promise<string> {
  const decoder = new TextDecoder();
  let text = '';
  let size = 0;
  while (size <= BODY_LIMIT) {
    const { done, value } = await reader.read();
    if (done) return text;
    size += value.length;
    text += decoder.decode(value, { stream: true });
  }
  throw new RangeError();
}

/**
 * Emits the body of a failure, or `undefined` for one that is too long, too slow or broken. It reads
 * a clone, so that the app can still read the response.
 */
export function peekBody(response: Response): Observable<unknown> {
  return new Observable((subscriber) => {
    const finish = (body?: unknown): void => {
      subscriber.next(body);
      subscriber.complete();
    };
    if (response.body === null) return finish();
    // This throws for a body that has been read.
    const copy = response.clone();
    // React Native's fetch has no streams. It has the whole body already.
    const reader = copy.body?.getReader?.();
    let isWhole = false;
    (reader ? readText(reader) : copy.text()).then(
      (text) => {
        isWhole = true;
        finish(text.length > BODY_LIMIT ? undefined : parseBody(text));
      },
      () => finish(),
    );
    subscriber.add(timer(BODY_WAIT).subscribe(() => finish()));

    return () => {
      if (isWhole) return;
      // The socket closes only when both the clone and the original have let go.
      reader?.cancel().catch(ignore);
      timer(BODY_WAIT).subscribe(() => discardBody(response));
    };
  }).pipe(catchError(() => of(undefined)));
}

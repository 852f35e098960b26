import { Observable, catchError, of, timer } from 'rxjs';
import { parseBody } from '../actions/error';

/** A fetch `Response`, recognised by its shape because polyfills and other realms have their own class. */
export interface ResponseLike {
  ok: boolean;
  status: number;
  json(): Promise<unknown>;
}

/** A failure's body is ignored if it is larger than this. */
const MAX_BODY_BYTES = 65_536;
/** How long to wait for a failure's body. The app then has the same time to start reading it. */
const BODY_TIMEOUT_MS = 1000;

const ignore = (): void => {};

export function isResponse(value: unknown): value is Response {
  const response = value as Partial<ResponseLike> | undefined;
  return typeof response?.json === 'function' && typeof response.ok === 'boolean';
}

/** Returns the value if it is a `Response`, or else its `response`, which our errors and ky's have. */
export function responseIn(value: unknown): Response | undefined {
  return [value, (value as { response?: unknown } | undefined)?.response].find(isResponse);
}

/** Cancels a body that nobody reads, to free its socket. A body that is being read is unaffected. */
export function discardBody(value: unknown): void {
  responseIn(value)?.body?.cancel?.().catch(ignore);
}

async function readText(reader: ReadableStreamDefaultReader<Uint8Array>): Promise<string> {
  const decoder = new TextDecoder();
  let text = '';
  let size = 0;
  while (size <= MAX_BODY_BYTES) {
    const { done, value } = await reader.read();
    if (done) return text;
    size += value.length;
    text += decoder.decode(value, { stream: true });
  }
  throw new RangeError();
}

/**
 * Emits the body of a failure, or `undefined` if it is too long, too slow or broken. It reads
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
        finish(text.length > MAX_BODY_BYTES ? undefined : parseBody(text));
      },
      () => finish(),
    );
    subscriber.add(timer(BODY_TIMEOUT_MS).subscribe(() => finish()));

    return () => {
      if (isWhole) return;
      // The socket closes only when both the clone and the original have been cancelled.
      reader?.cancel().catch(ignore);
      timer(BODY_TIMEOUT_MS).subscribe(() => discardBody(response));
    };
  }).pipe(catchError(() => of(undefined)));
}

import type { RequestContext } from 'optimistic-epics';
import { Observable } from 'rxjs';

export type Fetch = (url: string, init: RequestInit) => Promise<Response>;

/** An `apiCall` can return the `Response`. The operator reads its body, or fails if it isn't `ok`. */
export type Write = (
  method: string,
  path: string,
  context: Pick<RequestContext, 'id' | 'signal'>,
  body?: object,
) => Promise<Response>;

export function createWrite(fetch: Fetch): Write {
  return (method, path, { id, signal }, body) =>
    fetch(`/api/todos${path}`, {
      method,
      signal,
      // The id is the same for every attempt, in any tab, so the server applies a write once.
      headers: { 'content-type': 'application/json', 'idempotency-key': `"${id}"` },
      body: JSON.stringify(body),
    });
}

/** Emits when the list may have changed: on connecting, and after anyone's write. */
export const serverChanges = new Observable<void>((subscriber) => {
  const source = new EventSource('/api/events');
  source.onmessage = () => subscriber.next();
  return () => source.close();
});

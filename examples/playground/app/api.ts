import type { RequestContext } from 'optimistic-epics';
import { Observable } from 'rxjs';
import type { SavedTodo } from '../protocol';
import { needsSaving, staleVersion, type Edit } from './merge';
import type { Id } from './todos';

export type Fetch = (url: string, init: RequestInit) => Promise<Response>;

type Context = Pick<RequestContext, 'id' | 'signal'>;

/**
 * An `apiCall` can return a `Response`: the operator reads its body, or fails if it isn't `ok`.
 * `edit` and `remove` return nothing if the server's list needed no change.
 */
export interface Api {
  list(signal: AbortSignal): Promise<Response>;
  add(title: string, context: Context): Promise<Response>;
  edit(edit: Edit, context: Context): Promise<Response | undefined>;
  complete(ids: Id[], context: Context): Promise<Response>;
  remove(id: Id, context: Context): Promise<Response | undefined>;
}

export function createApi(fetch: Fetch): Api {
  function write(
    method: string,
    path: string,
    { id, signal, etag }: Context & { etag?: string },
    body?: object,
  ): Promise<Response> {
    // The id is the same for every attempt, in any tab, so the server applies a write once. A write
    // to a newer version is a different request, and needs a different key.
    const key = etag ? `${id}-${etag.replaceAll('"', '')}` : id;
    return fetch(`/api/todos${path}`, {
      method,
      signal,
      headers: {
        'content-type': 'application/json',
        'idempotency-key': `"${key}"`,
        ...(etag && { 'if-match': etag }),
      },
      body: JSON.stringify(body),
    });
  }

  return {
    list: (signal) => fetch('/api/todos', { signal }),
    add: (title, context) => write('POST', '', context, { title }),
    complete: (ids, context) => write('POST', '/complete', context, { ids }),

    /** Reads the row, checks the edit against it, and writes to the version that was read. */
    async edit(edit, { id, signal }) {
      const found = await fetch(`/api/todos/${edit.id}`, { signal });
      if (!found.ok) return found;
      const current: SavedTodo = await found.json();
      if (!needsSaving(edit, current)) return undefined;

      const etag = found.headers.get('etag') ?? '';
      const changes = 'title' in edit ? { title: edit.title } : { done: edit.done };
      const response = await write('PATCH', `/${edit.id}`, { id, signal, etag }, changes);
      if (response.status === 412) throw staleVersion();
      return response;
    },

    async remove(id, context) {
      const response = await write('DELETE', `/${id}`, context);
      // A 404 means that the row is already gone, which is what the user asked for.
      return response.status === 404 ? undefined : response;
    },
  };
}

/** Emits when the list may have changed: on connecting, and after anyone's write. */
export const serverChanges = new Observable<void>((subscriber) => {
  const source = new EventSource('/api/events');
  source.onmessage = () => subscriber.next();
  return () => source.close();
});

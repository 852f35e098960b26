import type { RequestContext } from 'optimistic-epics';
import { Observable } from 'rxjs';
import type { Push } from '../protocol';
import type { Id, Todo } from './actions';

export type Fetch = (url: string, init: RequestInit) => Promise<Response>;
type Context = Pick<RequestContext, 'id' | 'signal'>;
type Call<Input> = (input: Input, context: Context) => Promise<Response>;

/** `optimistic` reads a `Response` itself: it commits with the body, or reverts if it isn't `ok`. */
export interface Api {
  add: Call<{ title: string }>;
  edit: Call<Pick<Todo, 'id'> & Partial<Todo>>;
  remove: Call<{ id: Id }>;
  complete: Call<Id[]>;
}

export function createApi(fetch: Fetch): Api {
  const send = (
    method: string,
    path: string,
    { id, signal }: Context,
    body?: object,
  ): Promise<Response> =>
    fetch(`/api/todos${path}`, {
      method,
      signal,
      // The transaction's id is the same for every attempt, so no retry can apply a write twice.
      headers: { 'content-type': 'application/json', 'idempotency-key': String(id) },
      body: JSON.stringify(body),
    });
  return {
    add: ({ title }, context) => send('POST', '', context, { title }),
    edit: ({ id, ...fields }, context) => send('PATCH', `/${id}`, context, fields),
    remove: ({ id }, context) => send('DELETE', `/${id}`, context),
    complete: (ids, context) => send('POST', '/complete', context, { ids }),
  };
}

/** `EventSource` reconnects by itself, and every push holds the whole list, so none is missed. */
export const serverPushes = new Observable<Push>((subscriber) => {
  const source = new EventSource('/api/events');
  source.onmessage = ({ data }: MessageEvent<string>) => subscriber.next(JSON.parse(data));
  return () => source.close();
});

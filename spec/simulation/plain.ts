import { createQueue, createTempIds, optimistic, refresh } from 'optimistic-epics';
import type { Epic } from 'redux-observable';
import { filter, merge, type Observable } from 'rxjs';
import { actions, add, edit, key, like, remove, type Todo, type Writes } from './todos';

export interface Api extends Writes<Todo> {
  list(value: unknown, context: { signal: AbortSignal }): Promise<Todo[]>;
}

export function createSync(api: Api, poll$: Observable<unknown>) {
  const [queue, tempIds] = [createQueue(), createTempIds()];
  const options = { queue, tempIds, key, timeout: 5000 };
  const epic: Epic = (action$) =>
    merge(
      action$.pipe(
        filter(add.match),
        optimistic(api.add, { ...options, tempId: key, realId: (row) => row.id }),
      ),
      action$.pipe(filter(remove.match), optimistic(api.remove, options)),
      action$.pipe(filter(edit.match), optimistic(api.edit, options)),
      action$.pipe(filter(like.match), optimistic(api.like, options)),
      poll$.pipe(refresh(api.list, { queue, loaded: actions.loaded })),
    );
  return { epic, keyOf: tempIds.keyOf };
}

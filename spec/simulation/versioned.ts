import { createSlice, type Action, type PayloadAction } from '@reduxjs/toolkit';
import { atom, backoff, createQueue, createTempIds } from 'optimistic-epics';
import { optimistic, whenOnline } from 'optimistic-epics';
import type { Epic } from 'redux-observable';
import { filter, map, merge, type Observable } from 'rxjs';
import { actions, add, edit, key, like, remove, type Todo, type Writes } from './todos';

type Result = { row: Todo; version: number };
type Push = { rows: Todo[]; version: number; includes: string[]; created: Record<string, number> };
type Api = Writes<Result> & { push$: Observable<Push>; online$: Observable<boolean> };

export const version = createSlice({
  name: 'version',
  initialState: 0,
  reducers: { reached: (known, { payload }: PayloadAction<number>) => Math.max(known, payload) },
});
const { reached } = version.actions;

export function createSync(api: Api, random = Math.random) {
  const [queue, tempIds, online] = [createQueue(), createTempIds(), whenOnline(api.online$)];
  const retry = backoff({ until: online, random });
  const options = { queue, tempIds, key, timeout: 5000, delay: online, retry, replace: true };
  const saving = (change: (row: Todo) => Action) => ({
    ...options,
    commit: (result: Result) => [change(result.row), reached(result.version)],
  });
  const epic: Epic<Action, Action, { version: number }> = (action$, state$) =>
    merge(
      action$.pipe(
        filter(add.match),
        optimistic(api.add, { ...saving(actions.added), tempId: key, realId: ({ row }) => row.id }),
      ),
      action$.pipe(filter(remove.match), optimistic(api.remove, saving(actions.removed))),
      action$.pipe(filter(edit.match), optimistic(api.edit, saving(actions.edited))),
      action$.pipe(filter(like.match), optimistic(api.like, saving(actions.edited))),
      api.push$.pipe(
        // Not `>`: the push for a committed write may hold other users' writes too.
        filter((push) => push.version >= state$.value.version),
        map(({ rows, version, ...writes }) =>
          tempIds.rebase(atom([actions.loaded(rows), reached(version)]), writes),
        ),
      ),
    );
  return { epic, keyOf: tempIds.keyOf };
}

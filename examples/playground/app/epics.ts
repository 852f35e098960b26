import { refresh, type Concurrency } from 'optimistic-epics';
import { combineEpics } from 'redux-observable';
import { filter, map, merge, mergeMap, takeUntil, timer, type Observable } from 'rxjs';
import type { SavedTodo } from '../protocol';
import { undoExpired, undone } from './notices';
import type { AppEpic } from './store';
import { added, completed, loaded, removed, renamed, toggled, type Id } from './todos';

export const UNDO_WINDOW_MS = 4000;

/** Writes with the same key reach the server in order, whichever epic or tab made them. */
const key = ({ payload }: { payload: { id: Id } }): Id => payload.id;

/** Later writes to the new row wait for this request, and are then sent with the real id. */
const add: AppEpic = (action$, _, { outbox, write }) =>
  action$.pipe(
    filter(added.match),
    outbox.optimistic(
      'add',
      ({ payload: { title } }, context) => write('POST', '', context, { title }),
      { key, tempId: key, realId: (saved: SavedTodo) => saved.id },
    ),
  );

const toggle: AppEpic = (action$, _, { outbox, write }) =>
  action$.pipe(
    filter(toggled.match),
    outbox.optimistic(
      'toggle',
      ({ payload: { id, done } }, context) => write('PATCH', `/${id}`, context, { done }),
      { key },
    ),
  );

/** Every keystroke is a trigger. With `'latest'`, only the newest waits behind the open request. */
export const autosave =
  (concurrency: Concurrency = 'latest'): AppEpic =>
  (action$, _, { outbox, write }) =>
    action$.pipe(
      filter(renamed.match),
      outbox.optimistic(
        'rename',
        ({ payload: { id, title } }, context) => write('PATCH', `/${id}`, context, { title }),
        { key, concurrency },
      ),
    );

/** This request has a key for each row, so it is sent in order with the other writes to those rows. */
const complete: AppEpic = (action$, _, { outbox, write }) =>
  action$.pipe(
    filter(completed.match),
    outbox.optimistic(
      'complete',
      ({ payload: ids }, context) => write('POST', '/complete', context, { ids }),
      { key: ({ payload: ids }) => ids },
    ),
  );

/** The row disappears at once, but the request is delayed until the undo window closes. */
const remove: AppEpic = (action$, _, { outbox, write }) => {
  const removed$ = action$.pipe(filter(removed.match));
  // A new row may get its real id while its undo window is open.
  const undoOf = (id: Id): Observable<unknown> =>
    action$.pipe(filter((a) => undone.match(a) && a.payload === outbox.tempIds.resolve(id)));
  const expiryOf = (id: Id): Observable<ReturnType<typeof undoExpired>> =>
    timer(UNDO_WINDOW_MS).pipe(
      map(() => undoExpired(id)),
      takeUntil(undoOf(id)),
    );

  return merge(
    removed$.pipe(map(key), mergeMap(expiryOf)),
    removed$.pipe(
      outbox.optimistic(
        'remove',
        ({ payload: { id } }, context) => write('DELETE', `/${id}`, context),
        { key, delay: UNDO_WINDOW_MS, cancelOn: ({ payload }) => undoOf(payload.id) },
      ),
    ),
  );
};

/** `refresh` repeats a read that overlapped a write, and keeps pending guesses on top of the result. */
const load: AppEpic = (_, __, { outbox, fetch, changes }) =>
  changes.pipe(
    refresh((_, { signal }) => fetch('/api/todos', { signal }), { queue: outbox.queue, loaded }),
  );

export function createRootEpic(rename: AppEpic = autosave()): AppEpic {
  return combineEpics(add, toggle, rename, complete, remove, load);
}

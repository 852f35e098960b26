import { refresh, type Concurrency } from 'optimistic-epics';
import { combineEpics } from 'redux-observable';
import { filter, ignoreElements, map, merge, mergeMap, takeUntil, timer } from 'rxjs';
import { withLatestFrom, type Observable } from 'rxjs';
import type { SavedTodo } from '../protocol';
import type { AppEpic } from './store';
import { added, completed, loaded, removed, renamed, toggled, type Id } from './todos';
import { undoExpired, undone } from './undoable';

export const UNDO_WINDOW_MS = 4000;

/** Writes with the same key reach the server in order, whichever epic or tab made them. */
const key = ({ payload }: { payload: { id: Id } }): Id => payload.id;

/** Later writes to the new row wait for this request, and are then sent with the real id. */
const add: AppEpic = (action$, _, { outbox, api }) =>
  action$.pipe(
    filter(added.match),
    outbox.optimistic('add', ({ payload }, context) => api.add(payload.title, context), {
      key,
      tempId: key,
      realId: (saved: SavedTodo) => saved.id,
    }),
  );

const toggle: AppEpic = (action$, _, { outbox, api }) =>
  action$.pipe(
    filter(toggled.match),
    outbox.optimistic('toggle', ({ payload }, context) => api.edit(payload, context), { key }),
  );

/** Every keystroke is a trigger. With `'latest'`, only the newest waits behind the open request. */
export const autosave =
  (concurrency: Concurrency = 'latest'): AppEpic =>
  (action$, _, { outbox, api }) =>
    action$.pipe(
      filter(renamed.match),
      outbox.optimistic('rename', ({ payload }, context) => api.edit(payload, context), {
        key,
        concurrency,
      }),
    );

/**
 * Several keystrokes of one edit can fail, but the user should be asked only about the last. When a
 * rename commits or fails, this discards the failed renames whose text it continued.
 */
const discardOutdatedRenames: AppEpic = (action$, _, { outbox }) =>
  merge(
    action$.pipe(filter(renamed.commit.match)),
    action$.pipe(
      filter(renamed.revert.match),
      filter(({ error }) => !!error),
    ),
  ).pipe(
    withLatestFrom(outbox.failed$),
    mergeMap(([{ meta }, failed]) => {
      const latest = meta.trigger.payload;
      return failed.filter(
        ({ id, trigger }) =>
          id !== meta.transaction?.id &&
          renamed.match(trigger) &&
          trigger.payload.id === latest.id &&
          latest.baseTitles.includes(trigger.payload.title),
      );
    }),
    mergeMap(({ id }) => outbox.discard(id)),
    ignoreElements(),
  );

/** This request has a key for each row, so it is sent in order with the other writes to those rows. */
const complete: AppEpic = (action$, _, { outbox, api }) =>
  action$.pipe(
    filter(completed.match),
    outbox.optimistic('complete', ({ payload: ids }, context) => api.complete(ids, context), {
      key: ({ payload: ids }) => ids,
    }),
  );

/** The row disappears at once, but the request is delayed until the undo window closes. */
const remove: AppEpic = (action$, _, { outbox, api }) => {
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
      outbox.optimistic('remove', ({ payload }, context) => api.remove(payload.id, context), {
        key,
        delay: UNDO_WINDOW_MS,
        cancelOn: ({ payload }) => undoOf(payload.id),
      }),
    ),
  );
};

/** `refresh` repeats a read that overlapped a write, and keeps pending guesses on top of the result. */
const load: AppEpic = (_, __, { outbox, api, changes }) =>
  changes.pipe(refresh((_, { signal }) => api.list(signal), { queue: outbox.queue, loaded }));

export function createRootEpic(rename: AppEpic = autosave()): AppEpic {
  return combineEpics(add, toggle, rename, discardOutdatedRenames, complete, remove, load);
}

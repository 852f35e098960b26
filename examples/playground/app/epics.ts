import type { UnknownAction } from '@reduxjs/toolkit';
import { backoff, optimistic, type OptimisticOptions } from 'optimistic-epics';
import { combineEpics } from 'redux-observable';
import { filter, map, mergeMap, switchMap, takeUntil, timer, type Observable } from 'rxjs';
import { add, completedAll, idsOf, isCompleteAll, loaded, remove, rename } from './actions';
import { toggle, undoExpired, undone, type Id } from './actions';
import type { AppEpic, Dependencies } from './store';

export const UNDO_WINDOW = 4000;

/** What every write has in common. */
function writeOptions({ tempIds, queue, online }: Dependencies) {
  return {
    // A request that names a new row waits for its real id, and is sent with it.
    tempIds,
    // Requests with one key go in turn, whichever epic sends them.
    queue,
    // The answer takes the guess's place in history, so it never covers a newer guess.
    replace: true,
    delay: online,
    timeout: 30_000,
    retry: backoff({ count: 3, until: online }),
  };
}

const addEpic: AppEpic = (action$, _state$, deps) =>
  action$.pipe(
    filter(add.match),
    optimistic(({ payload }, context) => deps.api.add(payload, context), {
      ...writeOptions(deps),
      key: ({ payload }) => payload.id,
      tempId: ({ payload }) => payload.id,
      realId: ({ data }) => data.id,
    }),
  );

const toggleEpic: AppEpic = (action$, _state$, deps) =>
  action$.pipe(
    filter(toggle.match),
    optimistic(({ payload }, context) => deps.api.edit(payload, context), {
      ...writeOptions(deps),
      key: ({ payload }) => payload.id,
    }),
  );

/** Every keystroke is a trigger. `'latest'` keeps one request in flight and the newest waiting. */
export const createAutosaveEpic =
  (overrides?: Pick<OptimisticOptions, 'concurrency' | 'queue'>): AppEpic =>
  (action$, _state$, deps) =>
    action$.pipe(
      filter(rename.match),
      optimistic(({ payload }, context) => deps.api.edit(payload, context), {
        ...writeOptions(deps),
        key: ({ payload }) => payload.id,
        concurrency: 'latest',
        ...overrides,
      }),
    );

/** The actions of one kind that name a row, by either its temporary or its real id. */
function forRow(
  action$: Observable<UnknownAction>,
  { tempIds }: Dependencies,
  kind: typeof undone | typeof undoExpired,
  id: Id,
): Observable<UnknownAction> {
  const isRow = (other: Id): boolean => tempIds.resolve(other) === tempIds.resolve(id);
  return action$.pipe(filter((action) => kind.match(action) && isRow(action.payload.id)));
}

/** The row goes at once, and the request waits until it is too late to undo. */
const removeEpic: AppEpic = (action$, _state$, deps) =>
  action$.pipe(
    filter(remove.match),
    optimistic(({ payload }, context) => deps.api.remove(payload, context), {
      ...writeOptions(deps),
      key: ({ payload }) => payload.id,
      delay: ({ payload }) =>
        forRow(action$, deps, undoExpired, payload.id).pipe(switchMap(deps.online)),
      cancelOn: ({ payload }) => forRow(action$, deps, undone, payload.id),
    }),
  );

/** One action both hides the undo button and frees the request, so the two cannot disagree. */
const undoWindowEpic: AppEpic = (action$, _state$, deps) =>
  action$.pipe(
    filter(remove.match),
    mergeMap(({ payload: { id } }) =>
      timer(UNDO_WINDOW).pipe(
        map(() => undoExpired({ id })),
        takeUntil(forRow(action$, deps, undone, id)),
      ),
    ),
  );

/**
 * The atom is one trigger: one store update, one request, and all or nothing. It names many rows
 * and a request has one key, so it doesn't wait its turn among the writes to each of them.
 */
const completeAllEpic: AppEpic = (action$, _state$, deps) =>
  action$.pipe(
    filter(isCompleteAll),
    optimistic((trigger, context) => deps.api.complete(idsOf(trigger), context), {
      ...writeOptions(deps),
      commit: (answer) => completedAll(answer),
    }),
  );

/** Pending guesses stay on top of a push, except those that it says it already holds. */
const pushEpic: AppEpic = (_action$, state$, { pushes, tempIds }) =>
  pushes.pipe(
    // A push that an answer has overtaken would wipe that answer's change.
    filter(({ version }) => version >= state$.value.todos.version),
    map(({ version, todos, applied, created }) =>
      tempIds.rebase(loaded({ version, todos }), { includes: applied, created }),
    ),
  );

export function createRootEpic(autosaveEpic: AppEpic = createAutosaveEpic()): AppEpic {
  return combineEpics(
    addEpic,
    toggleEpic,
    autosaveEpic,
    removeEpic,
    undoWindowEpic,
    completeAllEpic,
    pushEpic,
  );
}

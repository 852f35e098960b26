import {
  configureStore,
  createNextState,
  createReducer,
  type Middleware,
  type UnknownAction,
} from '@reduxjs/toolkit';
import {
  bufferAtom,
  createOptimisticAction,
  enhanceReducer,
  optimistic,
  transactionMiddleware,
} from 'optimistic-epics';
import { combineEpics, createEpicMiddleware, type Epic } from 'redux-observable';
import { filter, of, switchMap } from 'rxjs';

export type Todo = { id: number; title: string; done: boolean };
export type Edit = Pick<Todo, 'id'> & Partial<Todo>;

// A trigger says what the user wants.
export const rename = createOptimisticAction<{ id: number; title: string }>('todos/rename');
export const retype = createOptimisticAction<{ id: number; title: string }>('todos/retype');
export const tick = createOptimisticAction<{ id: number; done: boolean }>('todos/tick');

// The reducer handles each trigger's begin action. It needs no rollback code.
function edit(todos: Todo[], { payload }: { payload: Edit }): Todo[] {
  return todos.map((todo) => (todo.id === payload.id ? { ...todo, ...payload } : todo));
}
const todos = createReducer<Todo[]>([], (builder) => {
  builder.addCase(rename.begin, edit).addCase(retype.begin, edit).addCase(tick.begin, edit);
});

type Api = { save: (edits: Edit[], signal: AbortSignal) => Promise<Response> };
type AppEpic = Epic<UnknownAction, UnknownAction, { todos: Todo[] }, Api>;

// This epic sends one request for each trigger. A response that is not `ok` reverts the guess.
const renameEpic: AppEpic = (action$, _state$, api) =>
  action$.pipe(
    filter(rename.match),
    optimistic((action, { signal }) => api.save([action.payload], signal)),
  );

// Any RxJS cancellation aborts the request and reverts its guess. The option
// `concurrency: 'switch'` does the same as this `switchMap`, in one store update.
const retypeEpic: AppEpic = (action$, _state$, api) =>
  action$.pipe(
    filter(retype.match),
    switchMap((action) =>
      of(action).pipe(optimistic(({ payload }, { signal }) => api.save([payload], signal))),
    ),
  );

// The edits of one tick become one atom and one request, which fails or succeeds as a whole.
const tickEpic: AppEpic = (action$, _state$, api) =>
  action$.pipe(
    filter(tick.match),
    bufferAtom({ name: 'ticks' }),
    optimistic((ticks, { signal }) =>
      api.save(
        ticks.payload.map(({ payload }) => payload),
        signal,
      ),
    ),
  );

export function createStore(url: string, initial: Todo[], logger: Middleware) {
  const api: Api = {
    save: (edits, signal) => fetch(url, { method: 'PATCH', body: JSON.stringify(edits), signal }),
  };
  const epics = createEpicMiddleware<UnknownAction, UnknownAction, { todos: Todo[] }, Api>({
    dependencies: api,
  });
  const store = configureStore({
    reducer: enhanceReducer({ todos }, { produce: createNextState }),
    preloadedState: { todos: initial },
    middleware: (defaults) => defaults().concat(epics, logger, transactionMiddleware),
  });
  epics.run(combineEpics(renameEpic, retypeEpic, tickEpic));
  return store;
}

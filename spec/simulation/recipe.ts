import { backoff, createOptimisticAction, createQueue, createTempIds } from 'optimistic-epics';
import { optimistic, whenOnline, type RequestContext } from 'optimistic-epics';
import type { Action } from 'redux';
import { combineEpics, type Epic } from 'redux-observable';
import { filter, map, type Observable } from 'rxjs';

export type Id = number | string;
export type Todo = { id: Id; title: string; done: boolean };
export type Edit = Pick<Todo, 'id'> & Partial<Todo>;
export type Todos = { rows: Todo[]; version: number };
export type Answer = { row: Todo; version: number };
export type Push = Todos & { includes: string[]; created: Record<string, Id> };

export const add = createOptimisticAction<Todo, Answer>('todos/add');
export const edit = createOptimisticAction<Edit, Answer>('todos/edit');
export const remove = createOptimisticAction<{ id: Id }, Answer>('todos/remove');
const loaded = ({ rows, version }: Todos) => ({ type: 'todos/loaded', payload: { rows, version } });
const isLoaded = (action: Action): action is ReturnType<typeof loaded> =>
  action.type === 'todos/loaded';

const drop = (rows: Todo[], { id }: Edit) => rows.filter((row) => row.id !== id);
const patch = (rows: Todo[], change: Edit) =>
  rows.map((row) => (row.id === change.id ? { ...row, ...change } : row));
const put = (rows: Todo[], row: Todo) =>
  rows.some(({ id }) => id === row.id) ? patch(rows, row) : [...rows, row];

export function todos(state: Todos = { rows: [], version: 0 }, action: Action): Todos {
  const { rows, version } = state;
  if (isLoaded(action)) return action.payload;
  if (add.begin.match(action)) return { rows: put(rows, action.payload), version };
  if (edit.begin.match(action)) return { rows: patch(rows, action.payload), version };
  if (remove.begin.match(action)) return { rows: drop(rows, action.payload), version };
  // A commit takes the place of its guess, so it makes the whole change.
  if (add.commit.match(action) || edit.commit.match(action) || remove.commit.match(action)) {
    const answer = action.payload;
    const change = action.type === remove.commit.type ? drop : put;
    return { rows: change(rows, answer.row), version: Math.max(version, answer.version) };
  }
  return state;
}

/** Each write sends `context.id` as its idempotency key, and passes on `context.signal`. */
export interface Api {
  add(row: Todo, context: RequestContext): Promise<Answer>;
  edit(change: Edit, context: RequestContext): Promise<Answer>;
  remove(row: { id: Id }, context: RequestContext): Promise<Answer>;
  push$: Observable<Push>;
  online$: Observable<boolean>;
}

type AppEpic = Epic<Action, Action, { todos: Todos }>;

/** Call it once for each store. */
export function createSync(api: Api, random = Math.random) {
  const tempIds = createTempIds();
  const online = whenOnline(api.online$);
  const options = {
    tempIds,
    queue: createQueue(),
    replace: true,
    delay: online,
    timeout: 5000,
    retry: backoff({ until: online, random }),
  };
  const addEpic: AppEpic = (action$) =>
    action$.pipe(
      filter(add.match),
      optimistic(({ payload }, context) => api.add(payload, context), {
        ...options,
        key: ({ payload }) => payload.id,
        tempId: ({ payload }) => payload.id,
        realId: ({ row }) => row.id,
      }),
    );
  const editEpic: AppEpic = (action$) =>
    action$.pipe(
      filter(edit.match),
      optimistic(({ payload }, context) => api.edit(payload, context), {
        ...options,
        key: ({ payload }) => payload.id,
      }),
    );
  const removeEpic: AppEpic = (action$) =>
    action$.pipe(
      filter(remove.match),
      optimistic(({ payload }, context) => api.remove(payload, context), {
        ...options,
        key: ({ payload }) => payload.id,
      }),
    );
  const pushEpic: AppEpic = (_action$, state$) =>
    api.push$.pipe(
      // Not `>`: the push for a write that has been answered may hold other users' writes too.
      filter((push) => push.version >= state$.value.todos.version),
      map(({ includes, created, ...push }) => tempIds.rebase(loaded(push), { includes, created })),
    );
  return { epic: combineEpics(addEpic, editEpic, removeEpic, pushEpic), keyOf: tempIds.keyOf };
}

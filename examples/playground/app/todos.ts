import { createReducer, isAnyOf } from '@reduxjs/toolkit';
import { add, complete, completedAll, loaded, remove, rename, toggle, type Todo } from './actions';

export interface TodosState {
  rows: Todo[];
  /** The newest version of the list that the server has told of, or 0 before the first push. */
  version: number;
}

/** The row may be gone, deleted by another user before a guess is replayed. */
function edit(state: TodosState, fields: Pick<Todo, 'id'> & Partial<Todo>): void {
  const row = state.rows.find(({ id }) => id === fields.id);
  if (row) Object.assign(row, fields);
}

function drop(state: TodosState, { id }: Pick<Todo, 'id'>): void {
  state.rows = state.rows.filter((row) => row.id !== id);
}

/** There is no rollback code: a revert takes its begin out of history. */
export const todos = createReducer<TodosState>({ rows: [], version: 0 }, (builder) => {
  builder
    // The guesses.
    .addCase(add.begin, (state, { payload }) => void state.rows.push({ ...payload, done: false }))
    .addCase(toggle.begin, (state, { payload }) => edit(state, payload))
    .addCase(rename.begin, (state, { payload }) => edit(state, payload))
    .addCase(complete.begin, (state, { payload }) => edit(state, { ...payload, done: true }))
    .addCase(remove.begin, (state, { payload }) => drop(state, payload))

    // With `replace`, a commit takes the place of its guess, so it makes the whole change.
    .addCase(add.commit, (state, { payload }) => void state.rows.push(payload.data))
    .addCase(toggle.commit, (state, { payload }) => edit(state, payload.data))
    .addCase(rename.commit, (state, { payload }) => edit(state, payload.data))
    .addCase(completedAll, (state, { payload }) => payload.data.forEach((row) => edit(state, row)))
    .addCase(remove.commit, (state, { payload }) => drop(state, payload.data))

    .addCase(loaded, (state, { payload }) => void (state.rows = payload.todos))
    .addMatcher(
      isAnyOf(add.commit, toggle.commit, rename.commit, completedAll, remove.commit, loaded),
      (state, { payload }) => void (state.version = Math.max(state.version, payload.version)),
    );
});

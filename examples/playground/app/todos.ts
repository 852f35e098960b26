import { createSlice, type PayloadAction } from '@reduxjs/toolkit';
import { createOptimisticAction } from 'optimistic-epics';
import type { SavedTodo } from '../protocol';

/** An id is a number from the server or, until that is known, a string from `tempId()`. */
export type Id = number | string;
export type Todo = { id: Id; title: string; done: boolean };
export type Toggle = Pick<Todo, 'id' | 'done'>;
/** `baseTitles` has the titles that the user saw before this one. A rename may overwrite only those. */
export type Rename = Pick<Todo, 'id' | 'title'> & { baseTitles: string[] };
export type TodosState = { rows: Todo[]; isLoaded: boolean };

/** The row may be missing, because another user can delete it before a guess is replayed. */
function edit({ rows }: TodosState, fields: Pick<Todo, 'id'> & Partial<Todo>): void {
  const row = rows.find(({ id }) => id === fields.id);
  if (row) Object.assign(row, fields);
}

/** The slice needs no rollback code, because a revert replays the other actions without the guess. */
const { actions, reducer } = createSlice({
  name: 'todos',
  initialState: (): TodosState => ({ rows: [], isLoaded: false }),
  reducers: {
    loaded: (_, { payload }: PayloadAction<SavedTodo[]>) => ({ rows: payload, isLoaded: true }),
    added(state, { payload }: PayloadAction<Pick<Todo, 'id' | 'title'>>) {
      state.rows.push({ ...payload, done: false });
    },
    toggled(state, { payload }: PayloadAction<Toggle>) {
      edit(state, payload);
    },
    renamed(state, { payload: { id, title } }: PayloadAction<Rename>) {
      edit(state, { id, title });
    },
    completed(state, { payload }: PayloadAction<Id[]>) {
      for (const id of payload) edit(state, { id, done: true });
    },
    removed(state, { payload }: PayloadAction<Todo>) {
      state.rows = state.rows.filter(({ id }) => id !== payload.id);
    },
  },
});

export const todos = reducer;
export const { loaded } = actions;

// Each of these creates a trigger whose guess is the slice's own action.
export const added = createOptimisticAction(actions.added);
export const toggled = createOptimisticAction(actions.toggled);
export const renamed = createOptimisticAction(actions.renamed);
export const completed = createOptimisticAction(actions.completed);
export const removed = createOptimisticAction(actions.removed);

import { createSlice, type PayloadAction } from '@reduxjs/toolkit';
import { removed, type Id, type Todo } from './todos';

const without = (rows: Todo[], id: Id): Todo[] => rows.filter((todo) => todo.id !== id);

/** The deleted rows whose undo window is open. */
const { actions, reducer } = createSlice({
  name: 'undoable',
  initialState: (): Todo[] => [],
  reducers: {
    undone: (rows, { payload }: PayloadAction<Id>) => without(rows, payload),
    undoExpired: (rows, { payload }: PayloadAction<Id>) => without(rows, payload),
  },
  extraReducers: (builder) =>
    builder
      // Only the trigger opens a window. The guess is also dispatched in other tabs and after a reload.
      .addCase(removed, (rows, { payload }) => void rows.push(payload))
      .addCase(removed.revert, (rows, { meta }) => without(rows, meta.trigger.payload.id)),
});

export const undoable = reducer;
export const { undone, undoExpired } = actions;

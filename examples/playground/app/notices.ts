import { createSlice, isAnyOf, type PayloadAction } from '@reduxjs/toolkit';
import { added, completed, removed, renamed, toggled, type Id, type Todo } from './todos';

/** `undoable` has the deleted rows whose undo window is open. */
export type NoticesState = { undoable: Todo[]; failure: string | null };

const isRevert = isAnyOf(
  added.revert,
  toggled.revert,
  renamed.revert,
  completed.revert,
  removed.revert,
);

function close(state: NoticesState, id: Id): void {
  state.undoable = state.undoable.filter((todo) => todo.id !== id);
}

const { actions, reducer } = createSlice({
  name: 'notices',
  initialState: (): NoticesState => ({ undoable: [], failure: null }),
  reducers: {
    undone: (state, { payload }: PayloadAction<Id>) => close(state, payload),
    undoExpired: (state, { payload }: PayloadAction<Id>) => close(state, payload),
    failureDismissed: (state) => void (state.failure = null),
  },
  extraReducers: (builder) =>
    builder
      // Only the trigger opens a notice. The guess is also dispatched in other tabs and after a reload.
      .addCase(removed, (state, { payload }) => void state.undoable.push(payload))
      .addCase(removed.revert, (state, { meta }) => close(state, meta.trigger.payload.id))
      .addMatcher(isRevert, (state, { payload }) => {
        if (payload) state.failure = payload.message;
      }),
});

export const notices = reducer;
export const { undone, undoExpired, failureDismissed } = actions;

import { createReducer, isAction } from '@reduxjs/toolkit';
import type { SerializedError } from 'optimistic-epics';
import { failureDismissed, remove, undoExpired, undone, type Id, type Todo } from './actions';

export interface NoticesState {
  /** The deleted rows whose undo window is open. */
  undoable: Todo[];
  failure: string | null;
}

function isFailure(action: unknown): action is { type: string; payload: SerializedError } {
  return isAction(action) && action.type.endsWith('/revert') && 'error' in action;
}

function close(state: NoticesState, id: Id): void {
  state.undoable = state.undoable.filter((todo) => todo.id !== id);
}

export const notices = createReducer<NoticesState>({ undoable: [], failure: null }, (builder) => {
  builder
    // The trigger, not its begin: a push applies a begin again, which would reopen the window.
    .addCase(remove, (state, { payload }) => void state.undoable.push(payload))
    .addCase(undone, (state, { payload }) => close(state, payload.id))
    .addCase(undoExpired, (state, { payload }) => close(state, payload.id))
    .addCase(remove.revert, (state, { meta }) => close(state, meta.trigger.payload.id))
    .addCase(failureDismissed, (state) => void (state.failure = null))
    .addMatcher(isFailure, (state, { payload }) => void (state.failure = payload.message));
});

import { selectConfirmed, selectIsPending } from 'optimistic-epics';
import { COMPLETE_ALL, type Todo } from './actions';
import type { State } from './store';

export const selectRows = (state: State): Todo[] => state.todos.rows;

export const selectConfirmedRows = (state: State): Todo[] => selectRows(selectConfirmed(state));

export function selectIsSaving(state: State, { id, done }: Todo): boolean {
  if (selectIsPending(state, { key: id })) return true;
  // Complete all has no row's key. Its rows are those that it has ticked ahead of the server.
  return (
    selectIsPending(state, { type: COMPLETE_ALL }) &&
    selectConfirmedRows(state).some((row) => row.id === id && row.done !== done)
  );
}

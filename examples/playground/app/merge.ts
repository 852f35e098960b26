import type { SerializedError } from 'optimistic-epics';
import type { SavedTodo } from '../protocol';
import type { Rename, Toggle } from './todos';

export type Edit = Rename | Toggle;

/** Returns false if the server already has the edit, and throws if the edit conflicts. */
export function needsSaving(edit: Edit, current: SavedTodo): boolean {
  // A checkbox can't conflict: its value is either the one that the user saw or the one they want.
  if ('done' in edit) return current.done !== edit.done;
  if (current.title === edit.title) return false;
  if (edit.baseTitles.includes(current.title)) return true;

  // The status tells the outbox not to retry. The name and data are stored with the failed write.
  const error = new Error('The title has changed on the server');
  throw Object.assign(error, { name: 'Conflict', status: 412, data: current.title });
}

/** Returns the server's title if this error is a conflict from `needsSaving`. */
export function conflictingTitle(error: SerializedError | undefined): string | undefined {
  return error?.name === 'Conflict' ? String(error.data ?? '') : undefined;
}

/** This error has no status, so the outbox retries the write, which reads the row again. */
export function staleVersion(): Error {
  return Object.assign(new Error('The row changed during the save'), { name: 'StaleVersion' });
}

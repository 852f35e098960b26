import { createReducer } from '@reduxjs/toolkit';
import { selectIsPending } from 'optimistic-epics';
import type { State } from './store';
import { renamed, type Rename, type Todo } from './todos';

/** The latest rename of each row. It follows the guesses, so it covers reloads and other tabs. */
export const lastRenames = createReducer<Rename[]>([], (builder) =>
  builder.addCase(renamed.begin, (renames, { payload }) => [
    ...renames.filter(({ id }) => id !== payload.id),
    payload,
  ]),
);

/**
 * Returns the titles that the next keystroke in this row may overwrite. Autosave supersedes some
 * keystrokes and sends others, so the server may have any title that the user has seen or typed
 * since the row was last saved. Any other title comes from another user.
 */
export function selectBaseTitles(state: State, { id, title }: Todo): string[] {
  if (!selectIsPending(state, { type: renamed.type, key: id })) return [title];
  const earlier = state.lastRenames.find((rename) => rename.id === id)?.baseTitles ?? [];
  return earlier.includes(title) ? earlier : [...earlier, title];
}

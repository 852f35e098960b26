import type { Plain } from '../actions/plain';
import type { Entry } from './log';
import { isGuess, type Pending } from './pending';
import { reduceSlice, type OnError, type Slice } from './slices';

/** A slice's state just before the entry at `position`. */
export interface Checkpoint {
  readonly position: number;
  readonly state: unknown;
}

/** One slice's checkpoints, oldest first. The first is where its history starts. */
export type History = readonly Checkpoint[];

/** Enough that everyday overlap never folds an action twice; few enough to bound memory. */
const MAX_CHECKPOINTS = 16;

export function addCheckpoint(history: Checkpoint[], position: number, state: unknown): History {
  // The start must stay, and the newest guesses are the likeliest to be superseded.
  if (history.push({ position, state }) > MAX_CHECKPOINTS) history.splice(1, 1);
  return history;
}

/**
 * Folds the entries from the last of the checkpoints on, adding one for each guess that it passes.
 * Without `onError` it is silent, for entries whose errors have been reported before.
 */
export function replay(
  slice: Slice,
  checkpoints: Checkpoint[],
  entries: readonly Entry[],
  pending: Pending = [],
  onError: OnError = () => {},
): unknown {
  const { key } = slice;
  const start = checkpoints.at(-1)!;
  let { state } = start;
  for (const entry of entries) {
    const { position, action, outside } = entry;
    if (position < start.position) continue;
    if (position > start.position && isGuess(pending, entry)) {
      addCheckpoint(checkpoints, position, state);
    }
    if (!outside) state = reduceSlice(slice, state, action, onError);
    else if (key === undefined) state = { ...(state as Plain), ...outside };
    else if (key in outside) state = outside[key];
  }
  return state;
}

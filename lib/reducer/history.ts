import type { Plain } from '../actions/plain';
import type { Entry } from './log';
import { has, type Pending } from './pending';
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
  if (history.length === MAX_CHECKPOINTS) history.splice(1, 1);
  history.push({ position, state });
  return history;
}

export function step(slice: Slice, state: unknown, entry: Entry, onError: OnError): unknown {
  const { outside } = entry;
  if (!outside) return reduceSlice(slice, state, entry.action, onError);
  if (slice.key === undefined) return { ...(state as Plain), ...outside };
  return slice.key in outside ? outside[slice.key] : state;
}

/** Folds entries that were applied before, so what throws here has been reported already. */
export function refold(slice: Slice, from: Checkpoint, entries: readonly Entry[]): unknown {
  return entries.reduce(
    (state, entry) =>
      entry.position < from.position ? state : step(slice, state, entry, () => {}),
    from.state,
  );
}

/** Replays a slice from its last checkpoint that an edit at position `from` has left valid. */
export function replay(
  slice: Slice,
  history: History,
  entries: readonly Entry[],
  from: number,
  pending: Pending,
  onError: OnError,
): [state: unknown, history: History] {
  const kept = history.filter(({ position }, index) => !index || position <= from);
  const start = kept[kept.length - 1]!;
  let { state } = start;
  for (const entry of entries) {
    if (entry.position < start.position) continue;
    if (entry.position > start.position && has(pending, entry.transaction)) {
      addCheckpoint(kept, entry.position, state);
    }
    state = step(slice, state, entry, onError);
  }
  return [state, kept];
}

/** Moves the start of a slice's history up to `position`, past the entries dropped from the log. */
export function advance(
  slice: Slice,
  history: History,
  dropped: readonly Entry[],
  position: number,
): History {
  const later = history.filter((checkpoint) => checkpoint.position > position);
  const last = history[history.length - later.length - 1];
  return last ? [{ position, state: refold(slice, last, dropped) }, ...later] : history;
}

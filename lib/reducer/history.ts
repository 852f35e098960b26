import { fold } from './fold';
import { EMPTY_LOG, append, dropUntil, entriesAfter, entriesOf, type Entry, type Log } from './log';
import { isGuess, type Pending } from './pending';
import { shareStructure } from './shareStructure';
import type { Slice } from './slices';

/** A slice's state just before the entry at `position`. */
export interface Checkpoint {
  readonly position: number;
  readonly state: unknown;
}

/** The actions that one slice has reduced since a guess first changed it, and the states to replay from. */
export interface History {
  /** The state before the first entry of the log. */
  readonly start: Checkpoint;
  /** Later states, oldest first, so that a replay need not go back to the start. */
  readonly checkpoints: readonly Checkpoint[];
  readonly log: Log;
  /**
   * The cache key of `confirmedState`. It is replaced whenever the confirmed entries change in any way
   * other than by appending.
   */
  readonly revision: object;
}

/**
 * Each checkpoint keeps an old state in memory, so their number is limited. After a commit, `trimHistory`
 * needs the state at the next guess. If there is no checkpoint at that guess, it recomputes the state.
 */
const MAX_CHECKPOINTS = 15;

export function createHistory(start: Checkpoint, log = EMPTY_LOG): History {
  return { start, checkpoints: [], log, revision: {} };
}

export function appendToHistory(history: History, entry: Entry, checkpoint?: Checkpoint): History {
  const { start, checkpoints, log, revision } = history;
  return {
    start,
    checkpoints: checkpoint ? [...checkpoints.slice(-MAX_CHECKPOINTS), checkpoint] : checkpoints,
    log: append(log, entry),
    revision,
  };
}

/** Finds the last known state at or before a position. */
export function checkpointAt({ start, checkpoints }: History, position: number): Checkpoint {
  return checkpoints.reduce((last, next) => (next.position <= position ? next : last), start);
}

/** Makes a history start at `position`, and keeps only its newest checkpoints. */
export function trimHistory(slice: Slice, history: History, position: number): History {
  const checkpoints = history.checkpoints
    .filter((later) => later.position > position)
    .slice(-MAX_CHECKPOINTS);
  if (position <= history.start.position) return { ...history, checkpoints };
  const { log, dropped } = dropUntil(history.log, (entry) => entry.position >= position);
  const nearest = checkpointAt(history, position);
  const between = dropped.filter((entry) => entry.position >= nearest.position);
  return {
    start: { position, state: fold(slice, nearest.state, between) },
    checkpoints,
    log,
    revision: history.revision,
  };
}

/** For each revision of a history, the last confirmed entry that was folded and the state after it. */
const confirmedCache = new WeakMap<object, { last: Entry; state: unknown }>();

/**
 * Computes a slice's state without its guesses. It folds only the entries added since the last call
 * where it can, and reuses the parts of `previous` that are equal.
 */
export function confirmedState(
  slice: Slice,
  { start, log, revision }: History,
  pending: Pending,
  previous?: unknown,
): unknown {
  const cached = confirmedCache.get(revision);
  const added = cached && entriesAfter(log, cached.last);
  const entries = (added ?? entriesOf(log)).filter((entry) => !isGuess(pending, entry));
  const state = shareStructure(previous, fold(slice, (added ? cached : start).state, entries));
  const last = entries.pop();
  if (last) confirmedCache.set(revision, { last, state });
  return state;
}

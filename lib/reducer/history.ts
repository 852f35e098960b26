import { fold } from './fold';
import { EMPTY_LOG, append, dropUntil, entriesAfter, entriesOf, type Entry, type Log } from './log';
import { isGuess, type Pending } from './pending';
import { share } from './share';
import type { Slice } from './slices';

/** A slice's state just before the entry at `position`. */
export interface Checkpoint {
  readonly position: number;
  readonly state: unknown;
}

/** One slice's past, from the first guess that changed it. */
export interface History {
  /** The state before the log. */
  readonly start: Checkpoint;
  /** Later states, oldest first, which spare a replay from going back to the start. */
  readonly checkpoints: readonly Checkpoint[];
  readonly log: Log;
  /** The same for as long as the entries that are no guesses only gain more at the end. */
  readonly revision: object;
}

/** Enough that everyday overlap never folds an action twice; few enough to bound memory. */
const MAX_CHECKPOINTS = 15;

export function createHistory(start: Checkpoint): History {
  return { start, checkpoints: [], log: EMPTY_LOG, revision: {} };
}

export function record(history: History, entry: Entry, checkpoint?: Checkpoint): History {
  const { start, checkpoints, log, revision } = history;
  return {
    start,
    checkpoints: checkpoint ? [...checkpoints.slice(-MAX_CHECKPOINTS), checkpoint] : checkpoints,
    log: append(log, entry),
    revision,
  };
}

/** The last known state at or before a position. */
export function checkpointAt({ start, checkpoints }: History, position: number): Checkpoint {
  return checkpoints.reduce((last, next) => (next.position <= position ? next : last), start);
}

/** Forgets what came before a position, and all but the newest checkpoints: the likeliest to be of use. */
export function trim(slice: Slice, history: History, position: number): History {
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

/** Only a memo: it is keyed by a history's revision, so stores share nothing through it. */
const confirmedUpTo = new WeakMap<object, { last: Entry; state: unknown }>();

/**
 * A slice's state without its guesses. It carries on from its last answer where it can, and shares
 * what is equal with `previous`.
 */
export function confirmedOf(
  slice: Slice,
  { start, log, revision }: History,
  pending: Pending,
  previous?: unknown,
): unknown {
  const memo = confirmedUpTo.get(revision);
  const added = memo && entriesAfter(log, memo.last);
  const entries = (added ?? entriesOf(log)).filter((entry) => !isGuess(pending, entry));
  const state = share(previous, fold(slice, (added ? memo : start).state, entries));
  const last = entries.pop();
  if (last) confirmedUpTo.set(revision, { last, state });
  return state;
}

import { isEqual } from './compare';
import { fold } from './fold';
import { checkpointAt, type Checkpoint, type History } from './history';
import { byPosition, entriesOf, logOf, type Entry } from './log';
import type { OnError, Slice } from './slices';

/** A change to a slice's past. Revert, replace and an id swap are each one of these. */
export interface Edit {
  /** The state that the history is to start from. */
  readonly start: unknown;
  /** Gives an entry back, or another for its position, or nothing to remove it. */
  readonly change: (entry: Entry) => Entry | undefined;
}

/** A history, and the state that it leads to. */
interface Timeline {
  readonly history: History;
  readonly state: unknown;
}

interface EditedLog {
  readonly entries: Entry[];
  /** The position of the first entry that was edited, and the position after the last. */
  readonly from: number;
  readonly to: number;
}

/** An old state is worked out again only if stopping there would save this many times the work. */
const LEAST_GAIN = 4;

function editLog(old: readonly Entry[], start: Checkpoint, edit: Edit): EditedLog {
  const entries: Entry[] = [];
  let from = Object.is(edit.start, start.state) ? Infinity : start.position;
  let to = start.position;
  for (const entry of old) {
    const changed = edit.change(entry);
    if (changed) entries.push(changed);
    if (changed === entry) continue;
    from = Math.min(from, entry.position);
    to = entry.position + 1;
  }
  return { entries, from, to };
}

/** The index of the first entry at or after a position. */
function indexAt(entries: readonly Entry[], position: number, from = 0): number {
  let index = from;
  while ((entries[index]?.position ?? Infinity) < position) index++;
  return index;
}

/**
 * The old states where a replay is likeliest to meet them again, as a long log has no checkpoint
 * there: just after an answer that took its guess's place, and after the next guess, which may
 * overwrite whatever has changed.
 */
function recall(slice: Slice, history: History, old: Entry[], edited: EditedLog): Checkpoint[] {
  const { entries, to } = edited;
  const answer = entries.find(({ position }) => position === to - 1);
  const nextGuess = entries.find(({ position, transaction }) => position >= to && transaction);
  let known = checkpointAt(history, to);
  const positions = [answer, nextGuess].flatMap((entry) =>
    entry && entry.position >= known.position ? entry.position + 1 : [],
  );
  const last = positions[positions.length - 1];
  if (last === undefined) return [];

  const [first, end] = [indexAt(old, known.position), indexAt(old, last)];
  const ahead = history.checkpoints.find(({ position }) => position >= last);
  const unwatched = indexAt(old, ahead?.position ?? Infinity, end) - end;
  if ((end - first) * LEAST_GAIN > unwatched) return [];
  return positions.map((position) => {
    const between = old.slice(indexAt(old, known.position), indexAt(old, position));
    return (known = { position, state: fold(slice, known.state, between) });
  });
}

/**
 * Edits a history, and folds it again from the last checkpoint before the edit. Past the edit, it
 * stops at the first state that equals the old one there, since the rest would go as it did before.
 */
export function replay(slice: Slice, timeline: Timeline, edit: Edit, onError: OnError): Timeline {
  const { history } = timeline;
  const old = entriesOf(history.log);
  const edited = editLog(old, history.start, edit);
  const { entries, from, to } = edited;
  if (from === Infinity) return timeline;

  const start = { position: history.start.position, state: edit.start };
  const checkpoints = history.checkpoints.filter(({ position }) => position <= from);
  const stale = [
    ...history.checkpoints.slice(checkpoints.length),
    ...recall(slice, history, old, edited),
  ].sort(byPosition);
  // Each stop ends a draft, so with drafts there are only the first two that could end the replay.
  const stops = slice.produce ? stale.filter(({ position }) => position >= to).slice(0, 2) : stale;

  const finish = (state: unknown, later: Checkpoint[] = []): Timeline => ({
    history: {
      start,
      checkpoints: [...checkpoints, ...later],
      log: logOf(entries),
      revision: history.revision,
    },
    state,
  });

  const nearest = checkpoints[checkpoints.length - 1] ?? start;
  let { state } = nearest;
  let index = indexAt(entries, nearest.position);
  for (const stop of stops) {
    const end = indexAt(entries, stop.position, index);
    state = fold(slice, state, entries.slice(index, end), onError);
    index = end;
    if (stop.position >= to && isEqual(state, stop.state)) {
      return finish(timeline.state, stale.slice(stale.indexOf(stop)));
    }
    checkpoints.push({ position: stop.position, state });
  }
  return finish(fold(slice, state, entries.slice(index), onError));
}

import { isEqual } from './compare';
import { fold } from './fold';
import { checkpointAt, type Checkpoint, type History } from './history';
import { byPosition, entriesOf, logOf, type Entry } from './log';
import type { OnError, Slice } from './slices';

/** A change to a slice's history, made by reverts, commits with `replace`, or id swaps. */
export interface Edit {
  /** The state that the history must now start from. */
  readonly startState: unknown;
  /** Returns the entry itself, another entry for the same position, or nothing to remove it. */
  readonly editEntry: (entry: Entry) => Entry | undefined;
}

interface HistoryAndState {
  readonly history: History;
  /** The state after the history's last entry. */
  readonly state: unknown;
}

interface EditedLog {
  readonly entries: Entry[];
  /** The position of the first edited entry, or `Infinity` if nothing was edited. */
  readonly from: number;
  /** The position just after the last edited entry. */
  readonly to: number;
}

/**
 * A replay can end early if it reaches a state that the old history had. Such a state is recomputed
 * only if each reducer call that this costs could save at least this many calls.
 */
const MIN_SAVING_FACTOR = 4;
/** The factor is higher with `produce`, because the entries that would be skipped share one cheap draft. */
const MIN_SAVING_FACTOR_WITH_PRODUCE = 16;

function editLog(old: readonly Entry[], start: Checkpoint, edit: Edit): EditedLog {
  const entries: Entry[] = [];
  let from = Object.is(edit.startState, start.state) ? Infinity : start.position;
  let to = start.position;
  for (const entry of old) {
    const changed = edit.editEntry(entry);
    if (changed) entries.push(changed);
    if (changed === entry) continue;
    from = Math.min(from, entry.position);
    to = entry.position + 1;
  }
  return { entries, from, to };
}

/** Finds the index of the first entry at or after a position. */
function indexAt(entries: readonly Entry[], position: number, from = 0): number {
  let index = from;
  while ((entries[index]?.position ?? Infinity) < position) index++;
  return index;
}

/**
 * A replay can stop where it reaches a state that the old history had. That is most likely just after a
 * replacement, which may equal its guess, and just after the next guess, which may overwrite the change.
 * A long log has no checkpoints there, so this recomputes those two old states if that is cheap.
 */
function recomputeOldStates(
  slice: Slice,
  history: History,
  old: Entry[],
  edited: EditedLog,
): Checkpoint[] {
  const { entries, to } = edited;
  const replacement = entries.find(({ position }) => position === to - 1);
  const nextGuess = entries.find(({ position, transaction }) => position >= to && transaction);
  let known = checkpointAt(history, to);
  const positions = [replacement, nextGuess].flatMap((entry) =>
    entry && entry.position >= known.position ? entry.position + 1 : [],
  );
  const last = positions[positions.length - 1];
  if (last === undefined) return [];

  const [first, end] = [indexAt(old, known.position), indexAt(old, last)];
  const nextCheckpoint = history.checkpoints.find(({ position }) => position >= last);
  const skippable = indexAt(old, nextCheckpoint?.position ?? Infinity, end) - end;
  const factor = slice.produce ? MIN_SAVING_FACTOR_WITH_PRODUCE : MIN_SAVING_FACTOR;
  if ((end - first) * factor > skippable) return [];
  return positions.map((position) => {
    const between = old.slice(indexAt(old, known.position), indexAt(old, position));
    return (known = { position, state: fold(slice, known.state, between) });
  });
}

/**
 * Edits a history, and reduces it again from the last checkpoint before the edit. If a state after the edit
 * equals the old state at the same position, the replay stops, because the rest would not change.
 */
export function replay(
  slice: Slice,
  before: HistoryAndState,
  edit: Edit,
  onError: OnError,
): HistoryAndState {
  const { history } = before;
  const old = entriesOf(history.log);
  const edited = editLog(old, history.start, edit);
  const { entries, from, to } = edited;
  if (from === Infinity) return before;

  const start = { position: history.start.position, state: edit.startState };
  const checkpoints = history.checkpoints.filter(({ position }) => position <= from);
  const oldStates = [
    ...history.checkpoints.slice(checkpoints.length),
    ...recomputeOldStates(slice, history, old, edited),
  ].sort(byPosition);
  // A comparison that fails can cost more than the replay, so only the first two states are compared.
  const compared = oldStates.filter(({ position }) => position >= to).slice(0, 2);
  // The replay pauses at each old checkpoint to update it. With `produce` a pause ends the shared draft,
  // so the replay then pauses only to compare.
  const pauses = slice.produce ? compared : oldStates;

  const finish = (state: unknown, later: Checkpoint[] = []): HistoryAndState => ({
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
  for (const pause of pauses) {
    const end = indexAt(entries, pause.position, index);
    state = fold(slice, state, entries.slice(index, end), onError);
    index = end;
    if (compared.includes(pause) && isEqual(state, pause.state)) {
      return finish(before.state, oldStates.slice(oldStates.indexOf(pause)));
    }
    checkpoints.push({ position: pause.position, state });
  }
  return finish(fold(slice, state, entries.slice(index), onError));
}

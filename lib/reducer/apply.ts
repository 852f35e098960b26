import type { Action } from '../actions/action';
import { addCheckpoint, replay } from './history';
import type { Ledger } from './ledger';
import { append, dropUntil } from './log';
import { isGuess } from './pending';
import { plan } from './plan';
import { share } from './share';
import { isWhole, read, reduceRoot, reduceSlice, write, type OnError, type Slice } from './slices';

/** Applies any action to a draft: edits the past, replays it once, adds what is new, and trims. */
export function apply(
  draft: Ledger,
  action: Action,
  slices: readonly Slice[],
  onError: OnError,
): void {
  // `replaceReducer` may swap one form for the other, whose histories are of no use to it. Then the
  // old reducers take the guesses off, and the new ones put them back on.
  const reformed = isWhole(slices) !== isWhole(draft.slices);
  const [arrivals, past, from, replacements] = plan(draft, action, reformed);
  const { pending } = draft;
  const histories = new Map(draft.histories);
  let { present } = draft;

  if (past) {
    for (const slice of reformed ? draft.slices : slices) {
      const [start, ...later] = histories.get(slice.key) ?? [];
      const position = start?.position ?? Infinity;
      let state = start ? start.state : read(present, slice);
      // A replacement can go no further back in a slice than that slice's history does.
      for (const entry of replacements) {
        if (entry.position < position) state = reduceSlice(slice, state, entry.action, onError);
      }
      if (start) {
        const valid = [{ position, state }, ...later.filter(({ position }) => position <= from)];
        state = replay(slice, valid, past, pending, onError);
        histories.set(slice.key, valid);
      }
      present = write(present, slice, state);
    }
    draft.front = draft.back = undefined;
    for (const entry of past) append(draft, entry);
    if (reformed) histories.clear();
  }

  for (const entry of arrivals) {
    const before = present;
    present = reduceRoot(slices, before, entry.action, entry.lenient ? onError : undefined);
    append(draft, entry);
    if (!isGuess(pending, entry)) continue;
    for (const slice of slices) {
      const history = histories.get(slice.key);
      const state = read(before, slice);
      if (history || slice.key === undefined || state !== read(present, slice)) {
        histories.set(slice.key, addCheckpoint([...(history ?? [])], entry.position, state));
      }
    }
  }

  const dropped = dropUntil(draft, (entry) => isGuess(pending, entry));
  const oldest = draft.front?.entry.position;
  // Only slices that still have a reducer keep their history, from the oldest guess on.
  const trimmed = new Map();
  for (const slice of oldest === undefined ? [] : slices) {
    const history = histories.get(slice.key);
    if (!history) continue;
    const passed = history.filter(({ position }) => position <= oldest!);
    const start = passed.length
      ? [{ position: oldest, state: replay(slice, passed, dropped) }]
      : [];
    trimmed.set(slice.key, [...start, ...history.slice(passed.length)]);
  }

  draft.present = past ? share(draft.present, present) : present;
  draft.histories = trimmed;
  draft.slices = slices;
}

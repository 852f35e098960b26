import type { Action } from '../actions/action';
import { addCheckpoint, replay } from './history';
import type { Ledger } from './ledger';
import { append, dropUntil } from './log';
import { isGuess } from './pending';
import { plan } from './plan';
import { share } from './share';
import { isWhole, read, reduceRoot, reduceSlice, write, type OnError, type Slice } from './slices';

/** Applies a dispatch to a draft: edits the past, replays it once, adds what is new, and trims. */
export function apply(
  draft: Ledger,
  units: readonly Action[],
  slices: readonly Slice[],
  onError: OnError,
): void {
  // `replaceReducer` may swap one form for the other, whose histories are of no use to it. Then the
  // old reducers take the guesses off, and the new ones put them back on.
  const old = draft.slices;
  const [arrivals, past, from, replacements] = plan(draft, units, isWhole(slices) !== isWhole(old));
  const { pending } = draft;
  let { present } = draft;
  let histories = draft.histories.slice();

  // Replay. A checkpoint holds as long as nothing before it was edited.
  if (past) {
    old.forEach((slice, index) => {
      const [start, ...later] = histories[index] ?? [];
      const position = start?.position ?? Infinity;
      let state = start ? start.state : read(present, slice);
      // A replacement can go no further back in a slice than that slice's history does.
      for (const entry of replacements) {
        if (entry.position < position) state = reduceSlice(slice, state, entry.action, onError);
      }
      if (start) {
        const valid = [{ position, state }, ...later.filter(({ position }) => position <= from)];
        state = replay(slice, (histories[index] = valid), past, pending, onError);
      }
      present = write(present, slice, state);
    });
    draft.front = draft.back = undefined;
    for (const entry of past) append(draft, entry);
  }
  if (slices !== old) {
    histories = slices.map(({ key }) => histories[old.findIndex((slice) => slice.key === key)]);
  }

  // Add. A guess gets a checkpoint in every history, and starts one for each slice it changes.
  for (const entry of arrivals) {
    const before = present;
    present = reduceRoot(slices, before, entry.action, entry.lenient ? onError : undefined);
    append(draft, entry);
    if (!isGuess(pending, entry)) continue;
    slices.forEach((slice, index) => {
      const state = read(before, slice);
      if (histories[index] || slice.key === undefined || state !== read(present, slice)) {
        histories[index] = addCheckpoint(histories[index]?.slice() ?? [], entry.position, state);
      }
    });
  }

  // Trim. The log and every history now start at the oldest guess.
  const dropped = dropUntil(draft, (entry) => isGuess(pending, entry));
  const position = draft.front?.entry.position ?? -1;
  draft.histories = histories.map((history, index) => {
    const passed = history?.filter((checkpoint) => checkpoint.position <= position);
    if (!passed?.length) return history;
    return [
      { position, state: replay(slices[index]!, passed, dropped) },
      ...history!.slice(passed.length),
    ];
  });
  draft.present = past ? share(draft.present, present) : present;
  draft.slices = slices;
}

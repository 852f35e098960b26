import type { Action } from '../actions/action';
import { addCheckpoint, advance, replay, step, type History } from './history';
import type { Ledger } from './ledger';
import { append, dropUntil, logOf, type Entry } from './log';
import { has } from './pending';
import { plan, type Plan } from './plan';
import { share } from './share';
import { isWhole, read, reduceRoot, write, type OnError, type Slice } from './slices';

type Histories = Map<Slice['key'], History>;

/** Logs and applies an action that opens, ends and moves nothing. */
export function applyOrdinary(ledger: Ledger, action: Action): Ledger {
  const { present, log, position, slices } = ledger;
  return {
    ...ledger,
    present: reduceRoot(slices, present, action),
    log: append(log, { position, action, transaction: undefined }),
    position: position + 1,
  };
}

/** Brings every slice in line with an edited past. */
function replaySlices(
  slices: readonly Slice[],
  root: unknown,
  histories: Histories,
  past: readonly Entry[],
  { from, replacements, pending }: Plan,
  onError: OnError,
): unknown {
  for (const slice of slices) {
    const history = histories.get(slice.key);
    const start = history?.[0] ?? { position: Infinity, state: read(root, slice) };
    let { state } = start;
    // A replacement can go no further back in a slice than that slice's history does.
    for (const entry of replacements) {
      if (entry.position < start.position) state = step(slice, state, entry, onError);
    }
    if (history) {
      const restarted = [{ ...start, state }, ...history.slice(1)];
      const replayed = replay(slice, restarted, past, from, pending, onError);
      state = replayed[0];
      histories.set(slice.key, replayed[1]);
    }
    root = write(root, slice, state);
  }
  return root;
}

/** Applies any action: edits the past, replays it once, adds what is new, drops what is settled. */
export function apply(
  ledger: Ledger,
  action: Action,
  slices: readonly Slice[],
  onError: OnError,
): Ledger {
  // `replaceReducer` may swap one form for the other, whose histories are of no use to it. Then the
  // old reducers take the guesses off, and the new ones put them back on.
  const reformed = isWhole(slices) !== isWhole(ledger.slices);
  const planned = plan(ledger, action, reformed);
  const { past, arrivals, pending, position } = planned;
  const histories: Histories = new Map(ledger.histories);
  let { present, log } = ledger;

  if (past) {
    const replayers = reformed ? ledger.slices : slices;
    present = replaySlices(replayers, present, histories, past, planned, onError);
    log = logOf(past);
  }
  if (reformed) histories.clear();

  for (const entry of arrivals) {
    const before = present;
    present = reduceRoot(slices, before, entry.action, entry.lenient ? onError : undefined);
    if (!pending.size) continue;
    log = append(log, entry);
    if (!has(pending, entry.transaction)) continue;
    for (const slice of slices) {
      const history = histories.get(slice.key);
      const state = read(before, slice);
      if (history || slice.key === undefined || state !== read(present, slice)) {
        histories.set(slice.key, addCheckpoint(history?.slice() ?? [], entry.position, state));
      }
    }
  }
  if (past) present = share(ledger.present, present);

  if (pending.size) {
    const [dropped, rest] = dropUntil(log, (entry) => has(pending, entry.transaction));
    const oldest = rest.front!.entry.position;
    log = rest;
    for (const [key, history] of histories) {
      const slice = slices.find((candidate) => candidate.key === key);
      if (slice) histories.set(key, advance(slice, history, dropped, oldest));
      else histories.delete(key);
    }
  }
  const roster = planned.rosterChanged ? {} : ledger.roster;
  return { ...ledger, present, log, position, pending, histories, slices, roster };
}

import { isPlain, type Plain } from '../actions/plain';
import { LEDGER } from '../actions/tag';
import { confirmedOf, record, type History } from './history';
import { EMPTY_LOG, type Entry } from './log';
import type { Books } from './plan';
import { mapSlices, read, type Slice } from './slices';

/** All that it takes to take a guess back. Once it is on a state, it never changes. */
export interface Ledger extends Books {
  /** The state that carries this ledger. Any other that holds it was copied outside the enhancer. */
  root: unknown;
  /** The last root that had no ledger. With `states` in it, it is the state on screen. */
  readonly base: unknown;
  /** The reducers that made this state. The two lists below are in their order. */
  readonly slices: readonly Slice[];
  readonly states: readonly unknown[];
  /** A slice that no guess has changed has none. */
  readonly histories: readonly (History | undefined)[];
  /** The same until nothing is pending, for the selectors to memoise on. */
  readonly memoKey: object;
}

type Contents = Pick<Ledger, 'slices' | 'states' | 'histories'>;

export function ledgerOf(state: unknown): Ledger | undefined {
  return (state as { [LEDGER]?: Ledger } | undefined)?.[LEDGER];
}

/** Spelt out, because every action makes one and a literal is faster than a copy. */
export function nextLedger(
  { base, memoKey }: Pick<Ledger, 'base' | 'memoKey'>,
  { position, pending, begins }: Books,
  { slices, states, histories }: Contents,
): Ledger {
  return { root: undefined, base, memoKey, position, pending, begins, slices, states, histories };
}

export function createLedger(base: unknown, slices: readonly Slice[]): Ledger {
  const states = slices.map((slice) => read(base, slice));
  const books = { position: 0, pending: [], begins: EMPTY_LOG };
  return nextLedger({ base, memoKey: {} }, books, { slices, states, histories: [] });
}

/** The ledger after an entry that is no guess and edits nothing, and that led to `states`. */
export function withEntry(ledger: Ledger, entry: Entry, states: readonly unknown[]): Ledger {
  const { position, pending, begins, slices } = ledger;
  const histories = ledger.histories.map((history) => history && record(history, entry));
  return nextLedger(
    ledger,
    { position: position + 1, pending, begins },
    { slices, states, histories },
  );
}

/** The state on screen, without the ledger. */
export function presentOf({ slices, base, states }: Ledger): unknown {
  return mapSlices(slices, base, (_slice, _state, index) => states[index]);
}

/**
 * Catches up with a reducer around ours, such as redux-persist's. The keys it changed are logged, as
 * if an action had set them, so that a replay doesn't lose them.
 */
export function catchUp(ledger: Ledger, state: unknown): Ledger {
  if (state === ledger.root || !isPlain(state)) return ledger;
  const { [LEDGER]: _ledger, ...base } = state;
  const before = presentOf(ledger) as Plain;
  const changed = Object.keys({ ...before, ...base }).filter(
    (key) => !Object.is(before[key], base[key]),
  );
  const states = ledger.slices.map((slice) => read(base, slice));
  const caughtUp = { ...ledger, root: undefined, base, states };
  if (!changed.length) return caughtUp;
  const outside = Object.fromEntries(changed.map((key) => [key, base[key]]));
  return withEntry(caughtUp, { position: ledger.position, action: { type: '' }, outside }, states);
}

/** The root without its guesses. Its slices share what is equal with those of `previous`. */
export function confirmedRoot(ledger: Ledger, previous?: unknown): unknown {
  const { slices, base, states, histories, pending } = ledger;
  return mapSlices(slices, base, (slice, _state, index) => {
    const history = histories[index];
    return history ? confirmedOf(slice, history, pending, read(previous, slice)) : states[index];
  });
}

import { invalid } from '../actions/check';
import { hasEnv } from '../actions/env';
import { copy, isPlain, type Plain } from '../actions/plain';
import { LEDGER } from '../actions/tag';
import { confirmedOf, record, type History } from './history';
import { EMPTY_LOG, type Entry } from './log';
import type { Books } from './plan';
import { mapSlices, read, type Slice } from './slices';

/** All that it takes to take a guess back. Once it is on a state, it never changes. */
export interface Ledger extends Books {
  /** The state on screen, without the ledger. */
  readonly present: unknown;
  /** The state that carries this ledger. Any other that holds it was copied outside the enhancer. */
  root: unknown;
  /** In the order of `slices`. A slice that no guess has changed has none. */
  readonly histories: readonly (History | undefined)[];
  /** The reducers that made this state. */
  readonly slices: readonly Slice[];
  /** The same until nothing is pending, for the selectors to memoise on. */
  readonly spell: object;
}

export function ledgerOf(state: unknown): Ledger | undefined {
  return (state as { [LEDGER]?: Ledger } | undefined)?.[LEDGER];
}

export function createLedger(present: unknown, slices: readonly Slice[]): Ledger {
  const books = { position: 0, pending: [], begins: EMPTY_LOG };
  return { present, root: undefined, ...books, histories: [], slices, spell: {} };
}

/** The ledger after an entry that is no guess and edits nothing, and that led to `present`. */
export function withEntry(ledger: Ledger, entry: Entry, present: unknown): Ledger {
  // Spelt out, because every action makes one and a literal is faster than a copy.
  return {
    present,
    root: undefined,
    position: ledger.position + 1,
    pending: ledger.pending,
    begins: ledger.begins,
    histories: ledger.histories.map((history) => history && record(history, entry)),
    slices: ledger.slices,
    spell: ledger.spell,
  };
}

/**
 * Catches up with a reducer around ours, such as redux-persist's. The keys it changed are logged, as
 * if an action had set them, so that a replay doesn't lose them.
 */
export function catchUp(ledger: Ledger, state: unknown): Ledger {
  if (state === ledger.root || !isPlain(state)) return ledger;
  const { [LEDGER]: _ledger, ...present } = state;
  const before = ledger.present as Plain;
  const changed = Object.keys({ ...before, ...present }).filter(
    (key) => !Object.is(before[key], present[key]),
  );
  if (!changed.length) return { ...ledger, present };
  const outside = Object.fromEntries(changed.map((key) => [key, present[key]]));
  return withEntry(ledger, { position: ledger.position, action: { type: '' }, outside }, present);
}

/** The root without its guesses. Its slices share what is equal with those of `previous`. */
export function confirmedRoot(ledger: Ledger, previous?: unknown): unknown {
  return mapSlices(ledger.slices, ledger.present, (slice, state, index) => {
    const history = ledger.histories[index];
    return history ? confirmedOf(slice, history, ledger.pending, read(previous, slice)) : state;
  });
}

/** Puts a new ledger on a copy of its state. */
export function attach(ledger: Ledger, copyRoot?: (state: unknown) => unknown): unknown {
  const { present } = ledger;
  if (!copyRoot && !isPlain(present)) {
    throw invalid('the root state', 'a plain object, or have the copyRoot option', present);
  }
  const root = copyRoot ? copyRoot(present) : copy(present as Plain);
  if (copyRoot && hasEnv && process.env.NODE_ENV !== 'production') {
    if (root === present || !Object.isExtensible(root)) {
      throw invalid('what copyRoot returns', 'a new, unfrozen object', root);
    }
  }
  (root as Plain)[LEDGER] = ledger;
  ledger.root = root;
  return root;
}

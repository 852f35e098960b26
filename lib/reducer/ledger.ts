import { invalid } from '../actions/check';
import { isPlain, type Plain } from '../actions/plain';
import type { History } from './history';
import { append, logOf, type Log } from './log';
import { NONE_PENDING, type Pending } from './pending';
import type { Slice } from './slices';

const LEDGER = Symbol.for('optimistic-epics.ledger');

/** All that it takes to take a guess back. It never changes once it is on a state. */
export interface Ledger {
  /** The state on screen, without the ledger. */
  readonly present: unknown;
  /** Everything since the oldest pending begin. */
  readonly log: Log;
  /** The position for the next entry. */
  readonly position: number;
  readonly pending: Pending;
  /** By slice key. A slice that no guess has changed has none. */
  readonly histories: ReadonlyMap<Slice['key'], History>;
  /** The reducers that made this state, for `selectConfirmed`. */
  readonly slices: readonly Slice[];
  /** What the selectors memoise on. It is renewed when the pending list changes. */
  readonly roster: object;
  /** The same, but it lasts until nothing is pending. */
  readonly spell: object;
  /** The state that carries this ledger. Any other that holds it was copied outside the enhancer. */
  root: unknown;
}

export function emptyLedger(present: unknown, slices: readonly Slice[]): Ledger {
  const spell = {};
  return {
    present,
    log: logOf([]),
    position: 0,
    pending: NONE_PENDING,
    histories: new Map(),
    slices,
    roster: spell,
    spell,
    root: present,
  };
}

export function ledgerOf(state: unknown): Ledger | undefined {
  return (state as { [LEDGER]?: Ledger } | undefined)?.[LEDGER];
}

/** Puts a newly made ledger on a copy of its state. */
export function attach(ledger: Ledger, copyRoot?: (state: unknown) => unknown): unknown {
  const { present } = ledger;
  if (!copyRoot && !isPlain(present)) {
    const fix = 'For another kind of root, give enhanceReducer the copyRoot option.';
    throw invalid('the root state', 'a plain object to hold transactions', present, fix);
  }
  const root = copyRoot ? copyRoot(present) : { ...(present as Plain) };
  if (root === present || !Object.isExtensible(root)) {
    throw invalid('what copyRoot returns', 'a new, unfrozen object', root);
  }
  (root as Plain)[LEDGER] = ledger;
  return (ledger.root = root);
}

/**
 * Catches up with a reducer around ours, such as redux-persist's. The keys it changed are logged, as
 * if an action had set them, so that a replay doesn't lose them.
 */
export function adopt(ledger: Ledger, state: unknown): Ledger {
  if (state === ledger.root || !isPlain(state)) return ledger;
  const { [LEDGER]: _ledger, ...present } = state;
  const before = ledger.present as Plain;
  const changed = Object.keys({ ...before, ...present }).filter(
    (key) => !Object.is(before[key], present[key]),
  );
  if (!changed.length) return ledger;
  const { position } = ledger;
  const outside = Object.fromEntries(changed.map((key) => [key, present[key]]));
  const entry = { position, action: { type: '' }, transaction: undefined, outside };
  return { ...ledger, present, log: append(ledger.log, entry), position: position + 1 };
}

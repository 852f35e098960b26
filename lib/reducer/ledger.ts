import type { Action } from '../actions/action';
import { hydrate } from '../actions/hydrate';
import { isPlain, type Plain } from '../actions/plain';
import { LEDGER } from '../actions/tag';
import { appendToHistory, confirmedState, type History } from './history';
import { EMPTY_LOG } from './log';
import type { Bookkeeping } from './pending';
import { mapSlices, readSlice, chooseSliceRunner, type Slice } from './slices';

/** Each slice's reducer, state and history, in parallel arrays. */
interface SliceStates {
  readonly slices: readonly Slice[];
  /** The current state of each slice, with its guesses. */
  readonly states: readonly unknown[];
  /** A slice has a history only if a guess has changed it. */
  readonly histories: readonly (History | undefined)[];
}

/** Everything that is needed to revert the pending guesses. A ledger never changes once it is attached. */
export interface Ledger extends Bookkeeping, SliceStates {
  /**
   * The root state that this ledger was attached to. A different root with the same ledger is a copy
   * that was made outside `enhanceReducer`.
   */
  root: unknown;
  /** The last root that had no ledger. Writing `states` into a copy of it gives the current root. */
  readonly rootTemplate: unknown;
  /** The selectors' cache key. It stays the same until nothing is pending. */
  readonly cacheKey: object;
}

export function ledgerOf(state: unknown): Ledger | undefined {
  return (state as { [LEDGER]?: Ledger } | undefined)?.[LEDGER];
}

/** Every action makes a ledger, and V8 builds this literal faster than it spreads an object. */
export function nextLedger(
  { rootTemplate, cacheKey }: Pick<Ledger, 'rootTemplate' | 'cacheKey'>,
  { nextPosition, pending, begins }: Bookkeeping,
  { slices, states, histories }: SliceStates,
): Ledger {
  const root = undefined;
  return { root, rootTemplate, cacheKey, nextPosition, pending, begins, slices, states, histories };
}

export function createLedger(rootTemplate: unknown, slices: readonly Slice[]): Ledger {
  const states = slices.map((slice) => readSlice(rootTemplate, slice));
  const bookkeeping = { nextPosition: 0, pending: [], begins: EMPTY_LOG };
  return nextLedger({ rootTemplate, cacheKey: {} }, bookkeeping, { slices, states, histories: [] });
}

/** Reduces and logs an ordinary action, which is one that neither begins nor changes a transaction. */
export function appendAction(ledger: Ledger, action: Action): Ledger {
  const { nextPosition, pending, begins, slices } = ledger;
  const entry = { position: nextPosition, action };
  const reduce = chooseSliceRunner(action);
  const states = slices.map((slice, index) => reduce(slice, ledger.states[index], action));
  const histories = ledger.histories.map((history) => history && appendToHistory(history, entry));
  const bookkeeping = { nextPosition: nextPosition + 1, pending, begins };
  return nextLedger(ledger, bookkeeping, { slices, states, histories });
}

/** Returns the root with its guesses, but without the ledger. */
export function currentRoot({ slices, rootTemplate, states }: Ledger): unknown {
  return mapSlices(slices, rootTemplate, (_slice, _state, index) => states[index]);
}

/** Returns the root without its guesses. Its slices reuse the equal parts of those in `previous`. */
export function confirmedRoot(ledger: Ledger, previous?: unknown): unknown {
  const { slices, rootTemplate, states, histories, pending } = ledger;
  return mapSlices(slices, rootTemplate, (slice, _state, index) => {
    const history = histories[index];
    if (!history) return states[index];
    return confirmedState(slice, history, pending, readSlice(previous, slice));
  });
}

/**
 * Takes in the changes that a reducer around `enhanceReducer`, such as redux-persist's, has made to the
 * root. The changed keys are logged as an action that sets them, so that a replay doesn't lose them.
 */
export function withExternalChanges(ledger: Ledger, state: unknown): Ledger {
  if (state === ledger.root || !isPlain(state)) return ledger;
  const { [LEDGER]: _ledger, ...rootTemplate } = state;
  const before = currentRoot(ledger) as Plain;
  const changed = Object.keys({ ...before, ...rootTemplate }).filter(
    (key) => !Object.is(before[key], rootTemplate[key]),
  );
  const states = ledger.slices.map((slice) => readSlice(rootTemplate, slice));
  const updated = { ...ledger, root: undefined, rootTemplate, states };
  if (!changed.length) return updated;
  const setChanged = hydrate(Object.fromEntries(changed.map((key) => [key, rootTemplate[key]])));
  return { ...appendAction(updated, setChanged), states };
}

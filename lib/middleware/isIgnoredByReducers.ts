import type { Action } from '../actions/action';
import { ledgerOf } from '../reducer/ledger';
import { reduceSlice } from '../reducer/slices';

/** Tries an action on the current state, without dispatching it. True if no reducer changes anything. */
export function isIgnoredByReducers(action: Action, state: unknown): boolean {
  const ledger = ledgerOf(state);
  if (!ledger) return false;
  const { slices, states } = ledger;
  try {
    return slices.every((slice, at) => reduceSlice(slice, states[at], action) === states[at]);
  } catch {
    return false;
  }
}

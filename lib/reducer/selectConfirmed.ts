import { catchUp, confirmedRoot, ledgerOf, presentOf } from './ledger';
import { share } from './share';

// Only memos: they are keyed by states and ledgers, so stores share nothing through them.
const byState = new WeakMap<object, unknown>();
const latest = new WeakMap<object, unknown>();

/**
 * The state with no guess and no ledger: the thing to persist. Memoised, and the state itself while
 * nothing is pending.
 *
 * @example
 * store.subscribe(() => save(selectConfirmed(store.getState())));
 */
export function selectConfirmed<State>(state: State): State {
  const ledger = ledgerOf(state);
  if (!ledger) return state;
  const root = state as object;
  if (!byState.has(root)) {
    const current = catchUp(ledger, state);
    const previous = latest.get(ledger.memoKey) ?? presentOf(current);
    const confirmed = share(previous, confirmedRoot(current, previous));
    latest.set(ledger.memoKey, confirmed);
    byState.set(root, confirmed);
  }
  return byState.get(root) as State;
}

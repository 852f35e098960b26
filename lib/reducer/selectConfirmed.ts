import { confirmedRoot, currentRoot, ledgerOf, withExternalChanges } from './ledger';
import { shareStructure } from './shareStructure';

// These caches are keyed by states and ledgers, so no data passes from one store to another.
const resultByState = new WeakMap<object, unknown>();
const lastResult = new WeakMap<object, unknown>();

/**
 * Returns the state without any guesses and without the ledger, which is the state to persist. The result
 * is memoised. While nothing is pending, it is the given state itself.
 *
 * @example
 * store.subscribe(() => save(selectConfirmed(store.getState())));
 */
export function selectConfirmed<State>(state: State): State {
  const ledger = ledgerOf(state);
  if (!ledger) return state;
  const root = state as object;
  if (!resultByState.has(root)) {
    const current = withExternalChanges(ledger, state);
    const previous = lastResult.get(ledger.cacheKey) ?? currentRoot(current);
    const confirmed = shareStructure(previous, confirmedRoot(current, previous));
    lastResult.set(ledger.cacheKey, confirmed);
    resultByState.set(root, confirmed);
  }
  return resultByState.get(root) as State;
}

import { isPlain } from '../actions/plain';
import { LEDGER } from '../actions/tag';

/** It may be on a slice, if only that is enhanced. */
function holdsLedger(state: unknown, depth: number): boolean {
  if (typeof state !== 'object' || !state) return false;
  if (LEDGER in state) return true;
  return (
    depth > 0 &&
    isPlain(state) &&
    Object.values(state).some((slice) => holdsLedger(slice, depth - 1))
  );
}

/** For a store with a running transaction: warns if its reducer keeps no ledger. */
export function checkEnhanced(state: unknown): void {
  if (holdsLedger(state, 3)) return;
  console.warn(
    'optimistic-epics: a guess has begun, but the state has no ledger, so a revert cannot take it ' +
      'back. Wrap the root reducer in enhanceReducer.',
  );
}

import type { Middleware } from 'redux';
import { isAction, type Action } from '../actions/action';
import { flattenAtoms } from '../actions/atom';
import { isPlain } from '../actions/plain';
import { LEDGER, hasTagOrRebase } from '../actions/tag';
import { emissionOf } from './Emission';

/** Searches nested objects too, because an app may have enhanced only one slice. */
function hasLedger(state: unknown, depth: number): boolean {
  if (typeof state !== 'object' || !state) return false;
  if (LEDGER in state) return true;
  return (
    depth > 0 && isPlain(state) && Object.values(state).some((slice) => hasLedger(slice, depth - 1))
  );
}

/** Compares the top-level values, because every action creates a new root while anything is pending. */
function hasChanged(before: unknown, after: unknown): boolean {
  if (before === after) return false;
  if (!isPlain(before) || !isPlain(after)) return true;
  return Object.keys({ ...before, ...after }).some((key) => before[key] !== after[key]);
}

/**
 * Runs after `transactionMiddleware` in development. It warns of the two mistakes that make a revert
 * undo nothing: the reducer is not enhanced, or it handles the trigger instead of the begin.
 */
export const setupWarnings: Middleware = (store) => {
  const actionsThatChangedState = new WeakSet<Action>();
  const warnedTypes = new Set<string>();
  let checkedLedger = false;

  function check(action: Action, before: unknown, after: unknown): void {
    const changed = hasChanged(before, after);
    if (changed) actionsThatChangedState.add(action);

    for (const emission of flattenAtoms(action).map(emissionOf)) {
      if (emission?.phase !== 'begin') continue;
      const { target, decision } = emission.tracker.transaction;
      const { type } = target.trigger;
      if (!checkedLedger && !decision) {
        checkedLedger = true;
        if (!hasLedger(after, 3)) warnOfNoLedger();
      }
      // Reducers are right to handle a trigger that is another transaction's begin or commit.
      const handlesTrigger =
        actionsThatChangedState.has(target.trigger) && !hasTagOrRebase(target.trigger);
      if (handlesTrigger && !changed && !warnedTypes.has(type)) {
        warnedTypes.add(type);
        warnOfHandledTrigger(type, emission.action.type);
      }
    }
  }

  return (next) => (action) => {
    const before: unknown = store.getState();
    const result = next(action);
    if (isAction(action)) check(action, before, store.getState());
    return result;
  };
};

function warnOfNoLedger(): void {
  console.warn(
    'optimistic-epics: a guess has begun, but the state has no ledger, so a revert cannot take it ' +
      'back. Wrap the root reducer in enhanceReducer.',
  );
}

function warnOfHandledTrigger(trigger: string, begin: string): void {
  const name = trigger.slice(trigger.lastIndexOf('/') + 1);
  console.warn(
    `optimistic-epics: the trigger "${trigger}" changed the state and its begin "${begin}" did ` +
      'not, so a revert will undo nothing. Wrap the action creator, and dispatch the result instead: ' +
      `\`export const ${name} = createOptimisticAction(slice.actions.${name});\``,
  );
}

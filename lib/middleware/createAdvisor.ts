import type { Action } from '../actions/action';
import { unitsOf } from '../actions/atom';
import { isPlain } from '../actions/plain';
import { LEDGER } from '../actions/tag';
import { emissionOf } from './Delivery';

/** Told of each dispatch: what was reduced, and the state before and after. */
export type Advisor = (action: Action, before: unknown, after: unknown) => void;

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

/** While anything is pending every action renews the root, so this compares what the root holds. */
function differs(before: unknown, after: unknown): boolean {
  if (before === after) return false;
  if (!isPlain(before) || !isPlain(after)) return true;
  return Object.keys({ ...before, ...after }).some((key) => before[key] !== after[key]);
}

/** For development: warns of the two set-ups in which a revert would silently undo nothing. */
export function createAdvisor(): Advisor {
  const changers = new WeakSet<Action>();
  const warnedTypes = new Set<string>();
  let checkedLedger = false;

  return (action, before, after) => {
    const changed = differs(before, after);
    if (changed) changers.add(action);

    for (const emission of unitsOf(action).map(emissionOf)) {
      if (emission?.phase !== 'begin') continue;
      const { target, verdict } = emission.delivery.transaction;
      const { type } = target.trigger;
      if (!checkedLedger && !verdict) {
        checkedLedger = true;
        if (!holdsLedger(after, 3)) warnOfNoLedger();
      }
      if (!changed && changers.has(target.trigger) && !warnedTypes.has(type)) {
        warnedTypes.add(type);
        warnOfHandledTrigger(type, emission.action.type);
      }
    }
  };
}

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
      'not, so a revert will undo nothing. Adopt the action, and dispatch the result in its place: ' +
      `\`export const ${name} = createOptimisticAction(slice.actions.${name});\``,
  );
}

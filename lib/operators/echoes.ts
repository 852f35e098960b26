// Whatever an epic emits comes back to it through `action$`. If an operator took its own begin for a
// trigger, it would loop for ever. This file recognises such echoes.
//
// The hard case is an operator inside `mergeMap`, which is created anew for each action. The operator
// that gets the echo is then not the one that emitted it, but a later one from the same line of code.
import type { Action } from '../actions/action';
import { isAtom } from '../actions/atom';
import { notificationMarkOf } from '../middleware/notificationMark';
import { bufferedAtomOf } from '../middleware/BufferedAtom';
import { emissionOf } from '../middleware/Emission';
import type { OperatorIdentity } from '../middleware/Emitter';
import { dispatchRecordOf } from '../middleware/dispatchRecords';
import { delayBy } from '../request/delayAndCancel';
import type { AddOn } from '../transaction/AddOn';
import type { Transaction } from '../transaction/Transaction';
import { CANCELLED } from '../transaction/decision';

/** What is known about a transaction that may be part of a loop. */
type LoopStatus =
  /** This transaction's begin was a possible echo, and has started another transaction. */
  | 'causedLoopCheck'
  /** A possible echo started this transaction. If its own begin comes back too, there is a loop. */
  | 'checkingForLoop'
  /** The transaction's begin came back as an echo, so its commit or revert will be one too. */
  | 'looping';

const loopStatuses = new WeakMap<Transaction, LoopStatus>();

/** The action, the atoms that it was a member of, and its own members at any depth. */
function withRelatives(action: Action): Action[] {
  const members = isAtom(action) ? action.payload.flatMap(withRelatives) : [];
  return [action, ...(notificationMarkOf(action)?.atoms ?? []), ...members];
}

/** True if `operator` was created after `emitter` emitted, and could be from the same line of code. */
function couldBeRecreated(
  operator: OperatorIdentity,
  emitter: OperatorIdentity,
  emittedAt: number,
): boolean {
  return (
    operator.createdAt > emittedAt && String(operator.fingerprint) === String(emitter.fingerprint)
  );
}

/** Says whether one action is an echo for this operator, without looking at its relatives. */
function classify(action: Action, operator: OperatorIdentity): 'yes' | 'possibly' | 'no' {
  const atom = bufferedAtomOf(action);
  if (atom?.operator === operator) return 'yes';
  if (atom?.store && couldBeRecreated(operator, atom.operator, atom.emittedAt)) return 'yes';

  const emission = emissionOf(action);
  if (!emission) return 'no';
  const { emitter, transaction, startedAt } = emission.tracker;
  if (emitter.operator === operator) return 'yes';
  if (!couldBeRecreated(operator, emitter.operator, startedAt)) return 'no';

  const { trigger } = transaction.target;
  const status = loopStatuses.get(transaction);
  // An action with the trigger's type passes the same filter that the trigger did.
  if (status === 'looping' || action.type === trigger.type) return 'yes';
  // Another epic with the same `apiCall` may well follow up on a commit or revert.
  if (emission.phase !== 'begin') return status === 'causedLoopCheck' ? 'possibly' : 'no';
  // If the emitting operator existed before its trigger, it wasn't created inside `mergeMap`, so
  // `operator` can't be a later instance of it.
  if (emitter.operator.createdAt < (dispatchRecordOf(trigger)?.sequence ?? 0)) return 'no';
  if (status === 'checkingForLoop' || operator.fingerprint === emitter.operator.fingerprint) {
    return 'yes';
  }
  // Two closures with the same source may be from one epic, or from two that call a shared helper.
  return 'possibly';
}

/** True for an operator's own output, an atom that contains it, or a member of it. */
function isEcho(action: Action, operator: OperatorIdentity): boolean {
  return withRelatives(action).some((relative) => classify(relative, operator) === 'yes');
}

function transactionsThatEmitted(
  action: Action,
  operator: OperatorIdentity,
  kind: 'yes' | 'possibly',
): Transaction[] {
  return withRelatives(action)
    .filter((relative) => classify(relative, operator) === kind)
    .flatMap((relative) => emissionOf(relative)?.tracker.transaction ?? []);
}

/**
 * Returns true for an echo, which the operator must ignore, and marks the echo's transaction as looping.
 * If that transaction was being checked for a loop, it is also reverted, normally before its request is sent.
 */
export function stopIfEcho(action: Action, operator: OperatorIdentity): boolean {
  if (!isEcho(action, operator)) return false;
  for (const transaction of transactionsThatEmitted(action, operator, 'yes')) {
    const wasChecking = loopStatuses.get(transaction) === 'checkingForLoop';
    loopStatuses.set(transaction, 'looping');
    if (wasChecking) transaction.finish(CANCELLED);
  }
  return true;
}

/**
 * If a trigger is possibly an echo, returns the add-ons that check its transaction for a loop. They delay
 * the request until the end of the tick. In a loop, the transaction's begin comes back before then.
 */
export function loopCheckFor(trigger: Action, operator: OperatorIdentity): AddOn[] {
  const causes = transactionsThatEmitted(trigger, operator, 'possibly');
  if (!causes.length) return [];
  const observe: AddOn['observe'] = (transaction, { event }) => {
    if (event !== 'open') return;
    for (const cause of causes) loopStatuses.set(cause, 'causedLoopCheck');
    loopStatuses.set(transaction, 'checkingForLoop');
  };
  return [{ observe }, delayBy(() => Promise.resolve(), console.error)];
}

import type { Action } from '../actions/action';
import { isCopy } from '../actions/isCopy';
import { isRepeatedBegin } from '../actions/tag';
import { isRevert } from '../transaction/decision';
import type { Emission } from './Emission';
import type { StoreHandle } from './StoreHandle';

/** What to do with an action from an operator when it reaches the middleware. */
export type Handling =
  /** Reduce the begin as a guess. This is the usual case for a begin. */
  | 'applyGuess'
  /** Revert the transaction's earlier guess and reduce this begin, which moves it to the log's end. */
  | 'moveGuess'
  /** The stream was closed while the begin was in transit. Deliver the revert in its place. */
  | 'deliverRevert'
  /** Close the transaction with this commit or revert. This is the usual case for those. */
  | 'reduceAndClose'
  /** Close the transaction, and don't reduce the action. */
  | 'closeWithoutReducing'
  /** Reduce the action as it is. It no longer affects a transaction. */
  | 'reduce'
  /** Remove the transaction tag, and reduce the action as an ordinary one. */
  | 'reduceUntagged'
  /** Don't reduce the action. Epics still see it. */
  | 'epicsOnly'
  /** Don't reduce the action, and keep it from epics as far as the middleware can. */
  | 'drop';

/**
 * Decides what an arriving action does to its transaction. `action` is what arrived, which the app's
 * operators may have changed since the `emission` was created. This function changes nothing:
 * `DispatchProcessor` carries out the result.
 */
export function chooseHandling(action: Action, emission: Emission, store: StoreHandle): Handling {
  const { tracker, status, phase } = emission;
  const isCancelledByRevertAll = store.precedesRevertAll(tracker.startedAt);
  const asOrdinaryAction = isCancelledByRevertAll ? 'epicsOnly' : 'reduceUntagged';
  // A copy of a commit or revert must not end a later transaction that has the same id.
  const asCopy = store.findPending(tracker.transaction.id) ? 'reduceUntagged' : 'reduce';

  if (status === 'discarded') return 'drop';
  if (status === 'matchedByCopy') return asOrdinaryAction;
  if (phase === 'begin') return chooseForBegin(action, emission);
  if (status === 'arrived') return asCopy;
  if (isCancelledByRevertAll && !tracker.hasBegun) return 'closeWithoutReducing';
  // The original has been reduced. If an operator changed its type, the result counts as a new action.
  if (tracker.isClosed && action.type !== emission.action.type) return asOrdinaryAction;
  if (isChangedSinceBatch(action, emission)) return isCancelledByRevertAll ? 'epicsOnly' : asCopy;
  return 'reduceAndClose';
}

/** True for a revert that reducers ignored in a replay batch, but might handle in its changed form. */
function isChangedSinceBatch(action: Action, emission: Emission): boolean {
  const { ignoredRevert } = emission.tracker;
  // Identity is not enough, because `restoreMeta` stores a rebuilt action as `emission.action`.
  return !!ignoredRevert && (action !== emission.action || !isCopy(action, ignoredRevert));
}

function chooseForBegin(action: Action, { tracker }: Emission): Handling {
  const { hasBegun, awaitsFinalAction, isConfirmedEarly, finalActions, transaction } = tracker;
  if (!hasBegun && finalActions.some(({ status }) => status === 'notEmitted')) {
    return 'deliverRevert';
  }
  if (hasBegun && isRepeatedBegin(action)) return awaitsFinalAction ? 'moveGuess' : 'epicsOnly';
  if (awaitsFinalAction) return 'applyGuess';
  if (isRevert(transaction.decision) && !isConfirmedEarly) {
    // The transaction was reverted first. Epics may see its begin only if a revert will follow.
    return finalActions.some(({ isExpected }) => isExpected) ? 'epicsOnly' : 'drop';
  }
  // The transaction is committed. A first begin is late, and the state already has its effect.
  return hasBegun ? 'reduceUntagged' : 'epicsOnly';
}

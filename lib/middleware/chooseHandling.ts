import type { Action } from '../actions/action';
import { isCopy } from '../actions/isCopy';
import { isRepeatedBegin } from '../actions/tag';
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
  | 'finish'
  /** Close the transaction, and don't reduce the action. */
  | 'closeSilently'
  /** Reduce the action as it is. It no longer affects a transaction. */
  | 'reduce'
  /** Remove the transaction tag, and reduce the action as an ordinary one. */
  | 'reduceUntagged'
  /** Don't reduce the action. Epics still see it. */
  | 'skip'
  /** Don't reduce the action, and keep it from epics as far as the middleware can. */
  | 'hide';

/**
 * Decides what an arriving action does to its transaction. `action` is what arrived, which the app's
 * operators may have changed since the `emission` was created. This function changes nothing:
 * `DispatchPlan` carries out the result.
 */
export function chooseHandling(action: Action, emission: Emission, store: StoreHandle): Handling {
  const { tracker, status, phase } = emission;
  const isAfterRevertAll = store.precedesRevertAll(tracker.startedAt);
  const asOrdinaryAction = isAfterRevertAll ? 'skip' : 'reduceUntagged';
  // A copy of a commit or revert must not end a later transaction that has the same id.
  const asCopy = store.findOpen(tracker.transaction.id) ? 'reduceUntagged' : 'reduce';

  if (status === 'discarded') return 'hide';
  if (status === 'matchedByCopy') return asOrdinaryAction;
  if (phase === 'begin') return chooseForBegin(action, emission);
  if (status === 'arrived') return asCopy;
  if (isAfterRevertAll && !tracker.hasBegun) return 'closeSilently';
  // Reducers have had the action in its original form. Under another type it is a new action.
  if (tracker.isClosed && action.type !== emission.action.type) return asOrdinaryAction;
  if (isChangedSinceBatch(action, emission)) return isAfterRevertAll ? 'skip' : asCopy;
  return 'finish';
}

/** True for a revert that reducers ignored in a replay batch, but might handle in its changed form. */
function isChangedSinceBatch(action: Action, emission: Emission): boolean {
  const { ignoredRevert } = emission.tracker;
  // An action that lost its `meta` has become its emission's action, so its fields are compared too.
  return !!ignoredRevert && (action !== emission.action || !isCopy(action, ignoredRevert));
}

function chooseForBegin(action: Action, { tracker }: Emission): Handling {
  const { hasBegun, isOpen, isIncluded, finalActions, transaction } = tracker;
  if (!hasBegun && finalActions.some(({ status }) => status === 'notEmitted')) {
    return 'deliverRevert';
  }
  if (hasBegun && isRepeatedBegin(action)) return isOpen ? 'moveGuess' : 'skip';
  if (isOpen) return 'applyGuess';
  if (transaction.decision?.reason && !isIncluded) {
    // The transaction was reverted first. Epics may see its begin only if a revert will follow.
    return finalActions.some(({ isExpected }) => isExpected) ? 'skip' : 'hide';
  }
  // The transaction is committed. A first begin is late, and the state already has its effect.
  return hasBegun ? 'reduceUntagged' : 'skip';
}

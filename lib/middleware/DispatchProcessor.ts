import type { Action } from '../actions/action';
import { invalid } from '../actions/check';
import { swapOf } from '../actions/swap';
import { REVERT_ALL, isCommitOrRevert, rebaseOf, tagOf } from '../actions/tag';
import { revert } from '../actions/creators';
import { withMeta } from '../actions/withMeta';
import { CANCELLED, failed, isRevert } from '../transaction/decision';
import type { DeliveryTracker } from './DeliveryTracker';
import { emissionOf, type Emission } from './Emission';
import type { StoreHandle } from './StoreHandle';
import { TransactionCloser } from './TransactionCloser';
import { chooseHandling, type Handling } from './chooseHandling';
import { recordDispatch } from './dispatchRecords';

/** A sequence number that precedes every `revertAll()`, so no operator takes the action as a trigger. */
const NEVER_A_TRIGGER = -1;

/**
 * Applies one dispatch to the store's transactions, and collects the actions that reducers and epics
 * get from it. Call `add` for each action, reduce `toReduce`, and then call `afterReduce`.
 */
export class DispatchProcessor {
  readonly toReduce: Action[] = [];
  /** The members of the dispatched atom that epics must not see. */
  readonly hidden = new Set<Action>();
  /** Reverts whose begins are in this dispatch. Epics are notified of them after they see the begins. */
  readonly toNotifyLater: Action[] = [];
  readonly closer: TransactionCloser;
  /** The reducer threw, so epics will not see the dispatched action. */
  hasFailed = false;
  readonly #store: StoreHandle;
  /** Transactions with a guess in this dispatch. The value is true if it is their first guess. */
  readonly #withGuess = new Map<DeliveryTracker, boolean>();
  /** Transactions that a rebase or a hand-written commit in this dispatch has confirmed. */
  readonly #confirmedEarly: DeliveryTracker[] = [];

  constructor(store: StoreHandle) {
    this.#store = store;
    this.closer = new TransactionCloser(store, this.toReduce);
  }

  /** Adds a dispatched action, or one member of a dispatched atom. */
  add(dispatched: Action): void {
    // `meta` is restored one member at a time, because the store may learn of a member's
    // transaction only from an earlier member of the same atom.
    const action = this.#store.restoreMeta(dispatched);
    const emission = emissionOf(action);
    const countBefore = this.toReduce.length;
    if (emission) this.#addEmitted(action, emission);
    else this.#addHandWritten(action);

    if (this.toReduce.length > countBefore) {
      for (const id of rebaseOf(action)?.includes ?? []) {
        this.#confirmEarly(this.#store.findPending(id));
      }
    }
    const sequence = this.hidden.has(dispatched) ? NEVER_A_TRIGGER : undefined;
    recordDispatch(dispatched, this.#store, sequence);
  }

  /**
   * Called when the reducer has thrown. The begins and rebases of the dispatch are undone. Its commits,
   * reverts and id swaps must not be lost, so this returns them to be reduced on their own.
   */
  recover(error: unknown, dispatched: readonly Action[]): Action[] {
    const mustBeKept = (action: Action): boolean => isCommitOrRevert(action) || !!swapOf(action);
    this.hasFailed = true;
    const kept = dispatched.filter((action) => mustBeKept(action) && !this.hidden.has(action));
    this.closer.toNotify.unshift(...kept);
    for (const tracker of this.#confirmedEarly) {
      if (tracker.isClosed) {
        // Its commit or revert was left out because of the rebase, and is needed after all.
        this.toReduce.push(...tracker.finalActions.map(({ action }) => action));
      } else {
        tracker.isConfirmedEarly = false;
        this.#store.add(tracker);
      }
    }
    for (const [tracker, isFirstGuess] of this.#withGuess) {
      this.closer.revert(tracker, failed(error), { shouldDiscard: () => isFirstGuess });
    }
    return this.toReduce.filter(mustBeKept);
  }

  /** Called after the reducer. Aborts cancelled requests, and starts the delivery timeouts. */
  afterReduce(): void {
    this.closer.afterReduce();
    for (const tracker of this.#withGuess.keys()) tracker.restartTimeout();
  }

  #addEmitted(action: Action, emission: Emission): void {
    const { tracker, phase, status } = emission;
    if (status !== 'discarded' && status !== 'matchedByCopy') {
      if (phase !== 'begin') this.#prepareForFinalAction(tracker);
      else if (!tracker.hasBegun) this.#prepareForFirstBegin(tracker);
    }
    const handling = chooseHandling(action, emission, this.#store);
    if (handling === 'applyGuess' && !this.#withGuess.has(tracker)) {
      this.#withGuess.set(tracker, !tracker.hasBegun);
    }
    tracker.setStatus(emission, 'arrived');
    this.#carryOut(handling, action, emission);
  }

  #carryOut(handling: Handling, action: Action, emission: Emission): void {
    const { tracker } = emission;
    switch (handling) {
      case 'applyGuess':
      case 'reduce':
        this.toReduce.push(action);
        break;
      case 'moveGuess':
        this.toReduce.push(revert(tracker.transaction.id), action);
        break;
      case 'reduceUntagged':
        this.toReduce.push(withMeta(action, { transaction: undefined }));
        break;
      case 'deliverRevert':
        for (const final of tracker.finalActions) this.closer.deliver(final, this.toNotifyLater);
        break;
      case 'reduceAndClose':
        this.closer.addFinalAction(emission, action);
        break;
      case 'closeWithoutReducing':
        this.closer.close(tracker);
        break;
      case 'epicsOnly':
        // Now that the begin has arrived, the commit or revert gets the shorter timeout.
        if (emission.phase === 'begin') tracker.restartTimeout();
        break;
      case 'drop':
        this.hidden.add(action);
    }
  }

  /** Registers the transaction, or reverts it if it must not start. */
  #prepareForFirstBegin(tracker: DeliveryTracker): void {
    const store = this.#store;
    const { id } = tracker.transaction;
    tracker.joinStore(store);
    tracker.emitter.store = store;
    if (!tracker.awaitsFinalAction) return;

    // An id can be reused once its transaction is decided. That transaction must then close first.
    const previous = store.findPending(id);
    if (previous?.hasBegun) {
      for (const final of previous.finalActions) this.closer.addFinalAction(final);
    }
    if (store.precedesRevertAll(tracker.startedAt)) {
      this.closer.revert(tracker, CANCELLED, { skipReducers: true });
    } else if (store.findPending(id)?.hasBegun) {
      const error = invalid('what id() returns', 'an id that is not open', id);
      tracker.emitter.report(error);
      this.closer.revert(tracker, failed(error), { shouldDiscard: () => true });
    } else {
      store.add(tracker);
    }
  }

  /** If a commit has overtaken its begin, the begin may never arrive, so it is added here. */
  #prepareForFinalAction(tracker: DeliveryTracker): void {
    tracker.joinStore(this.#store);
    if (isRevert(tracker.transaction.decision)) return;
    for (const begin of tracker.missingBegins) this.add(tracker.reissue(begin, 'discarded'));
  }

  #addHandWritten(action: Action): void {
    const tag = tagOf(action);
    const tracker = tag && this.#store.findPending(tag.id);
    this.toReduce.push(action);
    if (action.type === REVERT_ALL) {
      for (const open of this.#store.recordRevertAll()) this.closer.revert(open, CANCELLED);
    } else if (tracker && tag.phase === 'revert') {
      // Also deliver the operator's revert, unless it has the same type as this hand-written revert.
      this.closer.revert(tracker, CANCELLED, { shouldDiscard: ({ type }) => type === action.type });
    } else if (tag?.phase === 'commit') {
      this.#confirmEarly(tracker);
    }
  }

  #confirmEarly(tracker: DeliveryTracker | undefined): void {
    if (!tracker) return;
    tracker.isConfirmedEarly = true;
    this.#store.freeId(tracker);
    this.#confirmedEarly.push(tracker);
  }
}

import type { Action } from '../actions/action';
import { revert } from '../actions/creators';
import { StoreUpdate } from '../transaction/StoreUpdate';
import { isRevert, type Decision } from '../transaction/decision';
import type { DeliveryTracker } from './DeliveryTracker';
import { emissionOf, type Emission } from './Emission';
import type { StoreHandle } from './StoreHandle';
import { isIgnoredByReducers } from './isIgnoredByReducers';

interface RevertOptions {
  /** Returns true if neither reducers nor epics should get the operator's revert. */
  readonly shouldDiscard?: (revert: Action) => boolean;
  /** Reducers don't get the operator's revert, although epics may. */
  readonly skipReducers?: boolean;
}

/** Closes transactions during one dispatch, and makes sure that each is committed or reverted once. */
export class TransactionCloser {
  /** Commits and reverts that this dispatch reduces, and that epics would not otherwise see. */
  readonly toNotify: Action[] = [];
  readonly #store: StoreHandle;
  readonly #toReduce: Action[];
  readonly #update = new StoreUpdate();

  /** The actions that reducers must get are appended to `toReduce`. */
  constructor(store: StoreHandle, toReduce: Action[]) {
    this.#store = store;
    this.#toReduce = toReduce;
  }

  /**
   * Adds a commit, revert or id swap to `toReduce`, unless its transaction is already closed. If the
   * transaction was confirmed early, only an id swap is added.
   */
  addFinalAction({ tracker, phase, action }: Emission, asArrived = action): void {
    if (tracker.isClosed) return;
    const isIdSwap = !phase;
    if (isIdSwap || !tracker.isConfirmedEarly) this.#toReduce.push(asArrived);
    if (!isIdSwap) this.close(tracker);
  }

  /**
   * Adds an action from a replay batch, which has not passed through the app's operators yet. Those
   * may change a revert, and reducers must get it as it arrives. So if reducers handle the revert, only
   * the guess is removed now, and the revert follows without a replay. If they ignore the revert, it is
   * reduced now, and needs another store update only if it arrives changed.
   */
  addBatched(emission: Emission, state: unknown): void {
    const { tracker, phase, action } = emission;
    if (phase !== 'revert' || !tracker.awaitsFinalAction) {
      this.addFinalAction(emission);
    } else if (isIgnoredByReducers(action, state)) {
      tracker.ignoredRevert = action;
      this.addFinalAction(emission);
    } else {
      this.#toReduce.push(revert(tracker.transaction.id, { type: '@@transaction/removeGuess' }));
    }
  }

  /** Adds an action that no operator will emit, and lists it for epics to be notified of. */
  deliver(emission: Emission, toNotify = this.toNotify): void {
    this.addFinalAction(emission);
    emission.tracker.setStatus(emission, 'arrived');
    toNotify.push(emission.action);
  }

  /**
   * Reverts a transaction, and those that depend on it, because of a dispatched action. A commit in
   * transit is overruled. A revert in transit is reduced now, and epics see it when it arrives.
   */
  revert(
    tracker: DeliveryTracker,
    decision: Decision,
    { shouldDiscard, skipReducers }: RevertOptions = {},
  ): void {
    if (tracker.isClosed) return;
    const { transaction } = tracker;
    if (!transaction.decision) transaction.decide(decision, this.#update);
    else if (!isRevert(transaction.decision)) transaction.overrule(decision, this.#update);
    // These are the transaction's own revert, unless it already had one, and its dependents' reverts.
    const created = this.#update.actions.splice(0).flatMap((action) => emissionOf(action) ?? []);

    // The transaction's own revert is reduced first, whether it is new or in transit.
    for (const emission of tracker.finalActions) {
      if (shouldDiscard?.(emission.action)) {
        tracker.setStatus(emission, 'discarded');
        this.#store.releaseAtEndOfTick(tracker);
      }
      if (skipReducers || emission.status === 'discarded') this.close(tracker);
      else this.addFinalAction(emission);
    }
    for (const emission of created) {
      if (emission.tracker.hasBegun && emission.isExpected) this.deliver(emission);
      else this.addFinalAction(emission);
      // The next request waits only until epics have seen the dispatched action that caused this
      // revert.
      this.#store.releaseAtEndOfTick(emission.tracker);
    }
  }

  /** After this, reducers get no more commits or reverts for the transaction. */
  close(tracker: DeliveryTracker): void {
    tracker.isClosed = true;
    this.#store.remove(tracker);
    tracker.transaction.settle(tracker.isConfirmedEarly, this.#update);
  }

  /** Called after the reducer. Runs the deferred effects, such as aborting requests. */
  afterReduce(): void {
    this.#update.close();
  }
}

import type { Action } from '../actions/action';
import { toSingleAction } from '../actions/atom';
import { Transaction, type TransactionOptions } from '../transaction/Transaction';
import type { AddOn, Change, Wait } from '../transaction/AddOn';
import { StoreUpdate } from '../transaction/StoreUpdate';
import { isRevert } from '../transaction/decision';
import { Emission, type DeliveryStatus } from './Emission';
import type { Emitter, Timer } from './Emitter';
import type { StoreHandle } from './StoreHandle';

/** How long a commit or revert may take to reach the store before the middleware dispatches it. */
const DELIVERY_TIMEOUT_MS = 1000;
/** The same timeout for a transaction whose begin has not reached the store either. */
const BEGIN_DELIVERY_TIMEOUT_MS = 10_000;

export interface TrackerOptions extends TransactionOptions {
  /** Creates the tagged commit or revert, once the transaction is decided. */
  readonly createFinalAction: (transaction: Transaction) => Action;
  /** A `revertAll()` with a higher sequence number than this cancels the transaction. */
  readonly startedAt: number;
}

/**
 * The middleware's record of one transaction. The app's operators can delay, drop or rebuild the
 * transaction's actions, so this tracks each of them, and dispatches any that fail to arrive.
 */
export class DeliveryTracker implements AddOn {
  readonly transaction: Transaction;
  readonly emitter: Emitter;
  readonly startedAt: number;
  store: StoreHandle | undefined;
  /** A begin of the transaction has reached the middleware. */
  hasBegun = false;
  /** A `rebase` or a hand-written commit has confirmed the guess, while the request carries on. */
  isConfirmedEarly = false;
  /** Reducers have had the commit or revert, or must never get it. */
  isClosed = false;
  /** The commit or revert, preceded by any id swaps. Empty until the transaction is decided. */
  finalActions: readonly Emission[] = [];
  /**
   * Set if a replay batch has reduced the revert and reducers ignored it. It is kept to compare
   * with the revert that arrives, which an operator may have changed.
   */
  ignoredRevert: Action | undefined;
  readonly #createFinalAction: TrackerOptions['createFinalAction'];
  /**
   * The begins that were created before any had arrived. A request usually has one begin, but
   * `bufferAtom({ optimistic: true })` and the outbox's `moveToBack` add more.
   */
  readonly #earlyBegins: Emission[] = [];
  #timeout: Timer | undefined;

  constructor(options: TrackerOptions, emitter: Emitter) {
    this.transaction = new Transaction({ ...options, addOns: [...options.addOns, this] });
    this.emitter = emitter;
    this.startedAt = options.startedAt;
    this.#createFinalAction = options.createFinalAction;
  }

  /** True while reducers are still waiting for the commit or revert. */
  get awaitsFinalAction(): boolean {
    return !this.isConfirmedEarly && !this.isClosed;
  }

  /** The begins that the store still expects. Empty once any begin has arrived. */
  get missingBegins(): Emission[] {
    return this.hasBegun ? [] : this.#earlyBegins.filter(({ isExpected }) => isExpected);
  }

  gate(transaction: Transaction): Wait | undefined {
    return this.store?.group.gate(transaction);
  }

  blocked(transaction: Transaction): void {
    this.store?.group.blocked(transaction);
  }

  observe(transaction: Transaction, change: Change): void {
    const { event, precedingActions, update } = change;
    if (event === 'decide' || event === 'overrule') {
      for (const overruled of this.finalActions) this.setStatus(overruled, 'discarded');
      const actions = [...precedingActions, this.#createFinalAction(transaction)];
      this.finalActions = actions.map((action) => new Emission(this, action));
      for (const { action } of this.finalActions) update.actions.push(action);
    }
    this.store?.group.observe(transaction, change);
  }

  /** Returns a copy of a tagged begin that links back to this tracker. */
  linkBegin(begin: Action): Action {
    const emission = new Emission(this, begin);
    if (!this.hasBegun) this.#earlyBegins.push(emission);
    return emission.action;
  }

  /** A transaction joins its trigger's store, and moves if its actions arrive at another store. */
  joinStore(store: StoreHandle): void {
    if (store === this.store) return;
    if (this.store) {
      this.store.remove(this);
      this.store.group.forget(this.transaction);
      this.isConfirmedEarly = this.isClosed = false;
    }
    this.store = store;
    store.add(this);
    for (const emission of [...this.#earlyBegins, ...this.finalActions]) {
      store.updateInTransitIndex(emission);
    }
    const update = new StoreUpdate();
    store.group.observe(this.transaction, { event: 'open', update, precedingActions: [] });
    update.close();
  }

  /** Does nothing for an emission that has already arrived or been discarded. */
  setStatus(emission: Emission, status: DeliveryStatus): void {
    if (!emission.isExpected) return;
    emission.status = status;
    this.store?.updateInTransitIndex(emission);
    if (status !== 'arrived' || !emission.phase) return;
    if (emission.phase === 'begin') {
      this.hasBegun = true;
    } else {
      this.#timeout?.unsubscribe();
      // A replay batch may have given reducers the action earlier, but epics get it only now.
      this.store?.releaseAtEndOfTick(this);
    }
  }

  /** Replaces an expected emission with a new one, so that the original is not reduced as well. */
  reissue(old: Emission, oldStatus: 'discarded' | 'matchedByCopy', action = old.action): Action {
    const fresh = new Emission(this, action);
    this.setStatus(old, oldStatus);
    this.setStatus(fresh, 'inTransit');
    this.finalActions = this.finalActions.map((emission) => (emission === old ? fresh : emission));
    return fresh.action;
  }

  /**
   * An operator calls this when its `subscriber.next` returns. If the commit or revert arrived during
   * that call, epics have already reacted to it, and the next request in the queue can start at once.
   */
  afterEmit(): void {
    const { finalActions } = this;
    const haveArrived = finalActions.length && !finalActions.some(({ isExpected }) => isExpected);
    if (haveArrived) this.transaction.release();
    else this.restartTimeout();
  }

  /** Limits how long the store waits for the commit or revert, if there is one to wait for. */
  restartTimeout(): void {
    this.#timeout?.unsubscribe();
    const last = this.finalActions[this.finalActions.length - 1];
    // `ReplayBatcher` and `bufferAtom` have timers of their own for the actions that they hold.
    if (!last?.isExpected || (this.hasBegun && last.status === 'notEmitted')) return;
    const missing = this.#missingActions();
    if (missing.some(({ status }) => status === 'buffered')) return;

    const isLost = this.emitter.cancelled || missing.some(({ status }) => status === 'dropped');
    if (!this.store && !isLost) return this.#endWithoutDispatch();
    const timeout = this.hasBegun ? DELIVERY_TIMEOUT_MS : BEGIN_DELIVERY_TIMEOUT_MS;
    this.#timeout = this.emitter.schedule(isLost ? 0 : timeout, () => this.#dispatchMissing());
  }

  #missingActions(): Emission[] {
    return [...this.missingBegins, ...this.finalActions.filter(({ isExpected }) => isExpected)];
  }

  #dispatchMissing(): void {
    // A guess that was never applied needs no revert. If its begin does arrive, the timeout restarts.
    const isNeedlessRevert = !this.hasBegun && isRevert(this.transaction.decision);
    if (!this.store || isNeedlessRevert) return this.#endWithoutDispatch();
    const actions = this.#missingActions().map((emission) => this.reissue(emission, 'discarded'));
    this.store.dispatch(toSingleAction(actions));
  }

  #endWithoutDispatch(): void {
    this.store?.remove(this);
    this.transaction.settle(this.isConfirmedEarly);
    this.transaction.release();
  }
}

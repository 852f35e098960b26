import { metaOf, type Action } from '../actions/action';
import { isCopy } from '../actions/isCopy';
import { tagOf, type TransactionId } from '../actions/tag';
import { withMeta } from '../actions/withMeta';
import { TransactionGroup } from '../transaction/TransactionGroup';
import type { DeliveryTracker } from './DeliveryTracker';
import { emissionOf, type Emission } from './Emission';
import type { ReplayBatcher } from './ReplayBatcher';
import { nextSequence } from './dispatchRecords';

/** The transactions of one store, and the way for them and their operators to reach that store. */
export class StoreHandle {
  /** Add-ons that are attached to this group apply to every transaction of the store. */
  readonly group = new TransactionGroup();
  readonly dispatch: (action: Action) => void;
  readonly #batcher: ReplayBatcher;
  /** Every transaction from its trigger until its commit or revert is reduced. */
  readonly #trackers = new Set<DeliveryTracker>();
  /** The transactions that `commit(id)`, `revert(id)` and a rebase's `includes` can refer to. */
  readonly #pendingById = new Map<TransactionId, DeliveryTracker>();
  /** The emissions that are in transit, by action type, for `restoreMeta` to search. */
  readonly #inTransit = new Map<string, Set<Emission>>();
  readonly #toRelease: DeliveryTracker[] = [];
  #lastRevertAll = 0;

  constructor(dispatch: (action: Action) => void, batcher: ReplayBatcher) {
    this.dispatch = dispatch;
    this.#batcher = batcher;
    this.group.attach(batcher);
  }

  findPending(id: TransactionId): DeliveryTracker | undefined {
    return this.#pendingById.get(id);
  }

  /** If two transactions have the same id, the id refers to the one whose begin was reduced. */
  add(tracker: DeliveryTracker): void {
    const { id } = tracker.transaction;
    this.#trackers.add(tracker);
    if (!this.#pendingById.get(id)?.hasBegun) this.#pendingById.set(id, tracker);
  }

  remove(tracker: DeliveryTracker): void {
    this.#trackers.delete(tracker);
    this.freeId(tracker);
  }

  freeId(tracker: DeliveryTracker): void {
    const { id } = tracker.transaction;
    if (this.#pendingById.get(id) === tracker) this.#pendingById.delete(id);
  }

  /** Returns true if the store takes these commits and reverts into a batch. See `ReplayBatcher`. */
  offerToBatch(finalActions: readonly Emission[], emit: () => void): boolean {
    return this.#batcher.offer(finalActions, emit, this.#trackers.size);
  }

  /**
   * Lets the requests that wait for this transaction start, once epics have had the chance to react
   * to its commit or revert, perhaps with `revertAll()`. All transactions share one scheduled task,
   * because RxJS takes quadratic time to clean up many.
   */
  releaseAtEndOfTick(tracker: DeliveryTracker): void {
    if (this.#toRelease.push(tracker) > 1) return;
    tracker.emitter.schedule(0, () => {
      for (const { transaction } of this.#toRelease.splice(0)) transaction.release();
    });
  }

  /** Records that a `revertAll()` is being reduced, and returns the transactions that it cancels. */
  recordRevertAll(): DeliveryTracker[] {
    this.#lastRevertAll = nextSequence();
    return [...this.#trackers];
  }

  precedesRevertAll(sequence: number): boolean {
    return sequence < this.#lastRevertAll;
  }

  /** Adds the emission to the index if it is in transit, and removes it if not. */
  updateInTransitIndex(emission: Emission): void {
    const { type } = emission.action;
    const ofType = this.#inTransit.get(type);
    if (emission.status === 'inTransit') {
      this.#inTransit.set(type, (ofType ?? new Set<Emission>()).add(emission));
    } else if (ofType?.delete(emission) && !ofType.size) {
      this.#inTransit.delete(type);
    }
  }

  /**
   * An operator or a middleware may rebuild an action without its `meta`. If the action equals one
   * that is in transit, this counts it as that emission, and returns it with the `meta` put back.
   */
  restoreMeta(action: Action): Action {
    const candidates = this.#inTransit.get(action.type);
    if (!candidates || emissionOf(action)) return action;
    const tag = tagOf(action);
    for (const emission of candidates) {
      const { tracker, phase } = emission;
      if (tag && (tag.id !== tracker.transaction.id || tag.phase !== phase)) continue;
      // A cancellation's revert has only a type, so a failure's revert would pass for a copy of it.
      if ('error' in action !== 'error' in emission.action) continue;
      if (!isCopy(emission.action, action)) continue;
      const restored = withMeta(action, { ...metaOf(emission.action) });
      return tracker.reissue(emission, 'matchedByCopy', restored);
    }
    return action;
  }
}

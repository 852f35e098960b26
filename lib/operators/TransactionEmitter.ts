import { asapScheduler, takeWhile, type Observable, type Subscriber } from 'rxjs';
import type { Action } from '../actions/action';
import { toSingleAction } from '../actions/atom';
import type { TransactionId } from '../actions/tag';
import { DeliveryTracker, type TrackerOptions } from '../middleware/DeliveryTracker';
import type { Emission } from '../middleware/Emission';
import type { Emitter, OperatorIdentity, Timer } from '../middleware/Emitter';
import type { StoreHandle } from '../middleware/StoreHandle';
import { nextSequence } from '../middleware/dispatchRecords';
import type { AddOn } from '../transaction/AddOn';
import type { Transaction } from '../transaction/Transaction';
import { StoreUpdate } from '../transaction/StoreUpdate';
import { STOPPED } from '../transaction/decision';
import { emissionsIn, isUndeliverable, setStatusOfAll, warnIfUndeliverable } from './emissions';

export interface NewTransaction extends Omit<TrackerOptions, 'order' | 'emit' | 'startedAt'> {
  /** The tagged begin action. */
  readonly begin: Action;
  /** The store that the trigger was dispatched to, if that is known. */
  readonly store?: StoreHandle | undefined;
  /** For a write that was made earlier, such as a stored one. The default is now. */
  readonly startedAt?: number;
}

/**
 * Emits the actions of one subscription to an operator. It makes sure that every begin is followed by
 * a commit or revert, whether the stream completes, fails or is unsubscribed.
 */
export class TransactionEmitter implements Emitter {
  readonly operator: OperatorIdentity;
  readonly report: (error: unknown) => void;
  store: StoreHandle | undefined;
  readonly #subscriber: Subscriber<Action>;
  /** The transactions that have not ended. */
  readonly #trackers = new Set<DeliveryTracker>();
  readonly #undecided = new Map<TransactionId, DeliveryTracker>();
  /** Counts the source, and each commit or revert still to be emitted. At 0 the output completes. */
  #outstanding = 1;

  constructor(operator: OperatorIdentity, subscriber: Subscriber<Action>, report = console.error) {
    this.operator = operator;
    this.report = report;
    this.#subscriber = subscriber;
    subscriber.add(() => this.#revertIfCancelled());
  }

  get closed(): boolean {
    return this.#subscriber.closed;
  }

  get cancelled(): boolean {
    return this.closed && this.#outstanding > 0;
  }

  schedule(milliseconds: number, work: () => void): Timer {
    return asapScheduler.schedule(work, milliseconds);
  }

  isUndecided(id: TransactionId): boolean {
    return this.#undecided.has(id);
  }

  /** Passes the source's values to `next`. The output ends after the source and all transactions. */
  listen(source: Observable<Action>, next?: (action: Action) => void): void {
    // `takeWhile` stops a synchronous source, which runs before its subscription can be closed.
    const subscription = source.pipe(takeWhile(() => !this.closed)).subscribe({
      next,
      error: (error: unknown) => this.#revertAndFail(error),
      complete: () => this.#countDown(),
    });
    this.#subscriber.add(subscription);
  }

  /** Opens a transaction and adds its begin to `update`, which the caller then passes to `emit`. */
  open(options: NewTransaction, update: StoreUpdate): Transaction {
    const { id, trigger, key, createFinalAction } = options;
    const bookkeeping: AddOn = {
      observe: (_, { event, update }) => {
        if (event === 'release') this.#trackers.delete(tracker);
        if (event !== 'decide') return;
        this.#undecided.delete(id);
        update.defer(() => this.#countDown());
      },
    };
    const emit = (update: StoreUpdate): void => this.#emitOrBatch(update, tracker.store);
    const addOns = [...options.addOns, bookkeeping];
    const order = nextSequence();
    const startedAt = options.startedAt ?? order;
    const tracker: DeliveryTracker = new DeliveryTracker(
      { id, trigger, key, order, emit, addOns, createFinalAction, startedAt },
      this,
    );
    this.#outstanding += 1;
    this.#trackers.add(tracker);
    this.#undecided.set(id, tracker);
    tracker.transaction.open(update);
    const store = this.store ?? options.store;
    if (store) tracker.joinStore(store);
    update.actions.push(tracker.linkBegin(options.begin));
    return tracker.transaction;
  }

  /** Adds another begin of an undecided transaction to `update`. */
  addBegin(id: TransactionId, begin: Action, update: StoreUpdate): void {
    const tracker = this.#undecided.get(id);
    if (tracker) update.actions.push(tracker.linkBegin(begin));
  }

  /** Emits an update's actions, as an atom if there are several, and then closes the update. */
  emit(update: StoreUpdate): void {
    this.#send(emissionsIn(update.actions), update);
  }

  /** Emits an action that belongs to none of this subscription's transactions. */
  emitUntracked(action: Action): void {
    this.#subscriber.next(action);
  }

  /** Emits commits and reverts now, unless the store takes them into a replay batch. */
  #emitOrBatch(update: StoreUpdate, store: StoreHandle | undefined): void {
    const finalActions = emissionsIn(update.actions);
    const emitLater = (): void => {
      this.#send(finalActions.filter(({ isExpected }) => isExpected));
      this.#countDown();
    };
    if (!store?.offerToBatch(finalActions, emitLater)) return this.#send(finalActions, update);
    this.#outstanding += 1;
    update.close();
  }

  #send(emissions: readonly Emission[], update?: StoreUpdate): void {
    if (this.closed) {
      // The stream is closed, so dispatch directly. If a begin is still in transit, the middleware
      // delivers its revert when the begin arrives.
      const ready = emissions.filter(({ tracker }) => tracker.hasBegun);
      ready[0]?.tracker.store?.dispatch(toSingleAction(ready.map(({ action }) => action)));
    } else if (emissions.length) {
      setStatusOfAll(emissions, 'inTransit');
      this.#subscriber.next(toSingleAction(emissions.map(({ action }) => action)));
    }
    // Closing the update aborts requests, which must happen before `afterEmit` starts the next ones.
    update?.close();
    if (!this.cancelled) for (const { tracker } of emissions) tracker.afterEmit();
    else for (const { tracker } of emissions) tracker.restartTimeout();
  }

  #revertAndFail(error: unknown): void {
    // Decide every transaction before emitting any revert, or a revert would start a queued request.
    const updates = [...this.#undecided.values()].map(({ transaction }) => {
      const update = new StoreUpdate();
      transaction.decide(STOPPED, update);
      return update;
    });
    for (const update of updates) this.emit(update);
    this.#subscriber.error(error);
  }

  #revertIfCancelled(): void {
    if (!this.cancelled) return;
    // This is never counted down, so that `cancelled` stays true.
    this.#outstanding += 1;
    const trackers = [...this.#trackers];
    const update = new StoreUpdate();
    for (const { transaction } of trackers) transaction.decide(STOPPED, update);
    this.emit(update);
    for (const tracker of trackers) tracker.restartTimeout();
    warnIfUndeliverable(() => trackers.some(isUndeliverable));
  }

  #countDown(): void {
    this.#outstanding -= 1;
    if (!this.#outstanding) this.#subscriber.complete();
  }
}

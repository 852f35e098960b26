import { asapScheduler, takeWhile, type Observable, type Subscriber } from 'rxjs';
import type { Action } from '../actions/action';
import { asOne } from '../actions/atom';
import type { TransactionId } from '../actions/tag';
import { DeliveryTracker } from '../middleware/DeliveryTracker';
import type { Emission } from '../middleware/Emission';
import type { Emitter, OperatorIdentity, Timer } from '../middleware/Emitter';
import type { StoreHandle } from '../middleware/StoreHandle';
import { nextSequence } from '../middleware/dispatchRecords';
import type { AddOn, Blueprint, Transaction } from '../transaction/Transaction';
import { Update } from '../transaction/Update';
import { STOPPED } from '../transaction/verdict';
import { emissionsIn, moveAll, warnIfStranded } from './emissions';

export interface Opening extends Omit<Blueprint, 'order' | 'emit'> {
  /** Its tagged begin. */
  readonly guess: Action;
  /** The store that its trigger came from, if that is known. */
  readonly store?: StoreHandle | undefined;
  /** The `tick` that it counts as dispatched at, if not now. */
  readonly time?: number;
  /** Makes its tagged commit or revert. */
  readonly conclude: (transaction: Transaction) => Action;
}

/** One subscription to an operator. It sees to it that every begin ends, however the stream does. */
export class Outlet implements Emitter {
  readonly operator: OperatorIdentity;
  readonly report: (error: unknown) => void;
  readonly #subscriber: Subscriber<Action>;
  /** Until they have ended. */
  readonly #trackers = new Set<DeliveryTracker>();
  readonly #undecided = new Map<TransactionId, DeliveryTracker>();
  /** The source, and each ending that is yet to be emitted. At none, the output completes. */
  #outstanding = 1;
  store: StoreHandle | undefined;

  constructor(owner: OperatorIdentity, subscriber: Subscriber<Action>, report = console.error) {
    this.operator = owner;
    this.report = report;
    this.#subscriber = subscriber;
    subscriber.add(() => this.#cancel());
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

  isOpen(id: TransactionId): boolean {
    return this.#undecided.has(id);
  }

  /** Feeds the source to `next`. The output ends as the source does, once every ending is out. */
  listen(source: Observable<Action>, next?: (action: Action) => void): void {
    // `takeWhile` stops a synchronous source, which runs before its subscription can be closed.
    const subscription = source.pipe(takeWhile(() => !this.closed)).subscribe({
      next,
      error: (error: unknown) => this.#fail(error),
      complete: () => this.#countDown(),
    });
    this.#subscriber.add(subscription);
  }

  /** Opens a transaction, and adds its begin to an update for `emit`. */
  open(opening: Opening, update: Update): Transaction {
    const { id, trigger, key, guess, time, conclude } = opening;
    const bookkeeping: AddOn = {
      observe: (_, { event, update }) => {
        if (event === 'release') this.#trackers.delete(tracker);
        if (event !== 'decide') return;
        this.#undecided.delete(id);
        update.afterwards(() => this.#countDown());
      },
    };
    const emit = (update: Update): void => this.#emitEnding(update, tracker.store);
    const addOns = [...opening.addOns, bookkeeping];
    const order = nextSequence();
    const startedAt = time ?? order;
    const options = {
      id,
      trigger,
      key,
      order,
      emit,
      addOns,
      createFinalAction: conclude,
      startedAt,
    };
    const tracker: DeliveryTracker = new DeliveryTracker(options, this);
    this.#outstanding += 1;
    this.#trackers.add(tracker);
    this.#undecided.set(id, tracker);
    tracker.transaction.open(update);
    const store = this.store ?? opening.store;
    if (store) tracker.joinStore(store);
    update.actions.push(tracker.linkBegin(guess));
    return tracker.transaction;
  }

  /** Adds a further begin of a transaction that has no verdict yet. */
  addGuess(id: TransactionId, guess: Action, update: Update): void {
    const tracker = this.#undecided.get(id);
    if (tracker) update.actions.push(tracker.linkBegin(guess));
  }

  /** Emits an update's actions as one, and closes it. */
  emit(update: Update): void {
    this.#send(emissionsIn(update.actions), () => update.close());
  }

  /** Emits an action that belongs to no transaction of this outlet. */
  pass(action: Action): void {
    this.#subscriber.next(action);
  }

  #emitEnding(update: Update, store: StoreHandle | undefined): void {
    const endings = emissionsIn(update.actions);
    const emitLater = (): void => {
      this.#send(endings.filter(({ isExpected }) => isExpected));
      this.#countDown();
    };
    if (!store?.offerToBatch(endings, emitLater)) return this.#send(endings, () => update.close());
    this.#outstanding += 1;
    update.close();
  }

  #send(emissions: readonly Emission[], close?: () => void): void {
    if (this.closed) {
      // With no stream left they go straight to the store. The others wait there for their begins.
      const ready = emissions.filter(({ tracker }) => tracker.hasBegun);
      ready[0]?.tracker.store?.dispatch(asOne(ready.map(({ action }) => action)));
    } else if (emissions.length) {
      moveAll(emissions, 'inTransit');
      this.#subscriber.next(asOne(emissions.map(({ action }) => action)));
    }
    // Aborts come before `sent` lets the next in a queue go.
    close?.();
    if (!this.cancelled) for (const { tracker } of emissions) tracker.afterEmit();
    else for (const { tracker } of emissions) tracker.restartTimeout();
  }

  #fail(error: unknown): void {
    // All are decided before any is emitted, or the end of one would send the next in its queue.
    const updates = [...this.#undecided.values()].map(({ transaction }) => {
      const update = new Update();
      transaction.decide(STOPPED, update);
      return update;
    });
    for (const update of updates) this.emit(update);
    this.#subscriber.error(error);
  }

  #cancel(): void {
    if (!this.cancelled) return;
    // One more that never counts down, so that `cancelled` stays true.
    this.#outstanding += 1;
    const trackers = [...this.#trackers];
    const update = new Update();
    for (const { transaction } of trackers) transaction.decide(STOPPED, update);
    this.emit(update);
    for (const tracker of trackers) tracker.restartTimeout();
    warnIfStranded(() => trackers.some(({ isUndeliverable }) => isUndeliverable));
  }

  #countDown(): void {
    this.#outstanding -= 1;
    if (!this.#outstanding) this.#subscriber.complete();
  }
}

import { asapScheduler, takeWhile, type Observable, type Subscriber } from 'rxjs';
import type { Action } from '../actions/action';
import { asOne } from '../actions/atom';
import type { TransactionId } from '../actions/tag';
import { Delivery, type Emitted, type Origin, type Port, type Timer } from '../middleware/Delivery';
import type { Owner } from '../middleware/Owner';
import { tick } from '../middleware/sightings';
import type { AddOn, Blueprint, Transaction } from '../transaction/Transaction';
import { Update } from '../transaction/Update';
import { STOPPED } from '../transaction/verdict';
import { emissionsIn, moveAll, warnIfStranded } from './emissions';

export interface Opening extends Omit<Blueprint, 'order' | 'emit'> {
  /** Its tagged begin. */
  readonly guess: Action;
  /** The store that its trigger came from, if that is known. */
  readonly port?: Port | undefined;
  /** The `tick` that it counts as dispatched at, if not now. */
  readonly time?: number;
  /** Makes its tagged commit or revert. */
  readonly conclude: (transaction: Transaction) => Action;
}

/** One subscription to an operator. It sees to it that every begin ends, however the stream does. */
export class Outlet implements Origin {
  readonly owner: Owner;
  readonly report: (error: unknown) => void;
  readonly #subscriber: Subscriber<Action>;
  /** Until they have ended. */
  readonly #deliveries = new Set<Delivery>();
  readonly #undecided = new Map<TransactionId, Delivery>();
  /** The source, and each ending that is yet to be emitted. At none, the output completes. */
  #outstanding = 1;
  #port: Port | undefined;

  constructor(owner: Owner, subscriber: Subscriber<Action>, report = console.error) {
    this.owner = owner;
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

  after(milliseconds: number, work: () => void): Timer {
    return asapScheduler.schedule(work, milliseconds);
  }

  reached(port: Port): void {
    this.#port = port;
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
    const { id, trigger, key, guess, port, time, conclude } = opening;
    const bookkeeping: AddOn = {
      observe: (_, { event, update }) => {
        if (event === 'release') this.#deliveries.delete(delivery);
        if (event !== 'decide') return;
        this.#undecided.delete(id);
        update.afterwards(() => this.#countDown());
      },
    };
    const emit = (update: Update): void => this.#emitEnding(update, delivery.port);
    const addOns = [...opening.addOns, bookkeeping];
    const blueprint = { id, trigger, key, order: tick(), emit, addOns };
    const delivery: Delivery = new Delivery(blueprint, this, conclude, time);
    this.#outstanding += 1;
    this.#deliveries.add(delivery);
    this.#undecided.set(id, delivery);
    delivery.transaction.open(update);
    const store = this.#port ?? port;
    if (store) delivery.join(store);
    update.actions.push(delivery.guess(guess));
    return delivery.transaction;
  }

  /** Adds a further begin of a transaction that has no verdict yet. */
  addGuess(id: TransactionId, guess: Action, update: Update): void {
    const delivery = this.#undecided.get(id);
    if (delivery) update.actions.push(delivery.guess(guess));
  }

  /** Emits an update's actions as one, and closes it. */
  emit(update: Update): void {
    this.#send(emissionsIn(update.actions), () => update.close());
  }

  /** Emits an action that belongs to no transaction of this outlet. */
  pass(action: Action): void {
    this.#subscriber.next(action);
  }

  #emitEnding(update: Update, port: Port | undefined): void {
    const endings = emissionsIn(update.actions);
    const emitLater = (): void => {
      this.#send(endings.filter(({ isDue }) => isDue));
      this.#countDown();
    };
    if (!port?.gather(endings, emitLater)) return this.#send(endings, () => update.close());
    this.#outstanding += 1;
    update.close();
  }

  #send(emissions: readonly Emitted[], close?: () => void): void {
    if (this.closed) {
      // With no stream left they go straight to the store. The others wait there for their begins.
      const ready = emissions.filter(({ delivery }) => delivery.begun);
      ready[0]?.delivery.port?.dispatch(asOne(ready.map(({ action }) => action)));
    } else if (emissions.length) {
      moveAll(emissions, 'travelling');
      this.#subscriber.next(asOne(emissions.map(({ action }) => action)));
    }
    // Aborts come before `sent` lets the next in a queue go.
    close?.();
    if (!this.cancelled) for (const { delivery } of emissions) delivery.sent();
    else for (const { delivery } of emissions) delivery.watch();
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
    const deliveries = [...this.#deliveries];
    const update = new Update();
    for (const { transaction } of deliveries) transaction.decide(STOPPED, update);
    this.emit(update);
    for (const delivery of deliveries) delivery.watch();
    warnIfStranded(() => deliveries.some(({ isStranded }) => isStranded));
  }

  #countDown(): void {
    this.#outstanding -= 1;
    if (!this.#outstanding) this.#subscriber.complete();
  }
}

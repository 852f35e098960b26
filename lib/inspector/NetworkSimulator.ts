import { asyncScheduler, type Subscription } from 'rxjs';
import { scheduleWake } from '../request/time';
import type { AddOn, Wait } from '../transaction/AddOn';
import type { Transaction } from '../transaction/Transaction';
import { failed } from '../transaction/decision';

export interface Settings {
  readonly hold: boolean;
  /** Milliseconds to wait before each attempt. */
  readonly slow: number;
  readonly failNext: boolean;
}

const DEFAULT_SETTINGS: Settings = { hold: false, slow: 0, failNext: false };

/** "Fail next" waits this long when requests are not slowed, so that the guess can be seen. */
const FAILURE_DELAY_MS = 400;

interface Delay {
  readonly until: number;
  readonly timer: Subscription;
}

/** A gate that holds, slows or fails requests. With the default settings it is open. */
export class NetworkSimulator implements AddOn {
  readonly #onChange: () => void;
  /** The transactions that this gate has stopped. Each has a delay, unless `hold` is on. */
  readonly #waiting = new Map<Transaction, Delay | undefined>();
  /** The transactions that may pass the gate for one attempt. */
  readonly #released = new Set<Transaction>();
  #settings = DEFAULT_SETTINGS;

  constructor(onChange: () => void) {
    this.#onChange = onChange;
  }

  get settings(): Settings {
    return this.#settings;
  }

  set(settings: Partial<Settings>): void {
    this.#settings = { ...this.#settings, ...settings };
    const waiting = [...this.#waiting.keys()];
    for (const transaction of waiting) this.#stopWaiting(transaction);
    this.#released.clear();
    this.#onChange();
    for (const transaction of waiting) scheduleWake(transaction);
  }

  reset(): void {
    this.set(DEFAULT_SETTINGS);
  }

  /** Returns the time at which a slowed request will be sent. */
  sendTimeOf(transaction: Transaction): number | undefined {
    return this.#waiting.get(transaction)?.until;
  }

  release(transaction: Transaction): void {
    if (!this.#stopWaiting(transaction)) return;
    this.#released.add(transaction);
    scheduleWake(transaction);
  }

  fail(transaction: Transaction): void {
    const error = new Error('Failed by the inspector');
    transaction.finish(failed(Object.assign(error, { name: 'InspectorError' })));
  }

  gate(transaction: Transaction): Wait | undefined {
    const { hold, slow, failNext } = this.#settings;
    const isActive = hold || slow > 0 || failNext;
    return isActive && !this.#released.has(transaction) ? { reason: 'held' } : undefined;
  }

  blocked(transaction: Transaction): void {
    const { hold, slow } = this.#settings;
    if (!this.#waiting.has(transaction)) {
      this.#waiting.set(
        transaction,
        hold ? undefined : this.#startDelay(transaction, slow || FAILURE_DELAY_MS),
      );
    }
  }

  observe(transaction: Transaction): void {
    if (transaction.state === 'waiting') return;
    this.#stopWaiting(transaction);
    this.#released.delete(transaction);
  }

  #startDelay(transaction: Transaction, milliseconds: number): Delay {
    const timer = asyncScheduler.schedule(() => {
      if (!this.#settings.failNext) return this.release(transaction);
      // Another gate may have closed meanwhile. Waking the transaction lets that gate block it, and
      // the delay starts again when that gate opens.
      if (transaction.waitingFor()?.reason !== 'held') {
        this.#stopWaiting(transaction);
        return scheduleWake(transaction);
      }
      this.#settings = { ...this.#settings, failNext: false };
      this.fail(transaction);
    }, milliseconds);
    return { until: asyncScheduler.now() + milliseconds, timer };
  }

  #stopWaiting(transaction: Transaction): boolean {
    this.#waiting.get(transaction)?.timer.unsubscribe();
    return this.#waiting.delete(transaction);
  }
}

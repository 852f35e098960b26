import { asyncScheduler, type Subscription } from 'rxjs';
import { wakeInTurn } from '../request/time';
import type { AddOn, Transaction, Wait } from '../transaction/Transaction';
import { failed } from '../transaction/verdict';

export interface Settings {
  readonly hold: boolean;
  /** Milliseconds to wait before each attempt. */
  readonly slow: number;
  readonly failNext: boolean;
}

const NONE: Settings = { hold: false, slow: 0, failNext: false };

/** A request that is to fail takes this long at least, or its guess would never be seen. */
const GLIMPSE = 400;

interface Pause {
  readonly until: number;
  readonly timer: Subscription;
}

/** The gate that holds, slows and fails requests. It stands open until it is asked otherwise. */
export class Trouble implements AddOn {
  readonly #changed: () => void;
  /** Those that it has turned away, each with its pause unless all are held. */
  readonly #waiting = new Map<Transaction, Pause | undefined>();
  /** These may make one attempt. */
  readonly #passes = new Set<Transaction>();
  #settings = NONE;

  constructor(changed: () => void) {
    this.#changed = changed;
  }

  get settings(): Settings {
    return this.#settings;
  }

  set(settings: Partial<Settings>): void {
    this.#settings = { ...this.#settings, ...settings };
    const waiting = [...this.#waiting.keys()];
    for (const transaction of waiting) this.#drop(transaction);
    this.#passes.clear();
    this.#changed();
    for (const transaction of waiting) wakeInTurn(transaction);
  }

  stop(): void {
    this.set(NONE);
  }

  /** When a slowed request is due. */
  until(transaction: Transaction): number | undefined {
    return this.#waiting.get(transaction)?.until;
  }

  letGo(transaction: Transaction): void {
    if (!this.#drop(transaction)) return;
    this.#passes.add(transaction);
    wakeInTurn(transaction);
  }

  fail(transaction: Transaction): void {
    const error = new Error('Failed by the inspector');
    transaction.finish(failed(Object.assign(error, { name: 'InspectorError' })));
  }

  gate(transaction: Transaction): Wait | undefined {
    const { hold, slow, failNext } = this.#settings;
    if (!(hold || slow || failNext) || this.#passes.has(transaction)) return undefined;
    if (!this.#waiting.has(transaction)) {
      this.#waiting.set(transaction, hold ? undefined : this.#pause(transaction, slow || GLIMPSE));
    }
    return { reason: 'held' };
  }

  observe(transaction: Transaction): void {
    if (transaction.state === 'waiting') return;
    this.#drop(transaction);
    this.#passes.delete(transaction);
  }

  #pause(transaction: Transaction, milliseconds: number): Pause {
    const timer = asyncScheduler.schedule(() => {
      if (!this.#settings.failNext) return this.letGo(transaction);
      // Another gate may have closed meanwhile. It then starts over when that opens.
      if (transaction.waitingFor()?.reason !== 'held') return void this.#drop(transaction);
      this.#settings = { ...this.#settings, failNext: false };
      this.fail(transaction);
    }, milliseconds);
    return { until: asyncScheduler.now() + milliseconds, timer };
  }

  #drop(transaction: Transaction): boolean {
    this.#waiting.get(transaction)?.timer.unsubscribe();
    return this.#waiting.delete(transaction);
  }
}

import type { Subscription } from 'rxjs';
import type { Queue } from '../request/createQueue';
import { after } from '../request/time';
import type { AddOn, Change, Wait } from '../transaction/AddOn';
import type { Transaction } from '../transaction/Transaction';
import type { SentWrites } from './SentWrites';

export interface WriteGateOptions {
  readonly queue: Queue;
  readonly maxWait: number;
  readonly maxHold: number;
}

/**
 * Makes new writes wait for overdue reads, so that a steady stream of writes can't starve them.
 *
 * The gate closes for one batch of overdue reads at a time. The writes in flight then have `maxWait`
 * to finish, the batch is read, and the gate opens. So a new write waits for `maxWait` plus one read
 * at most. While the batch is waiting for a stalled write, the gate stays open.
 */
export class WriteGate implements AddOn {
  readonly #options: WriteGateOptions;
  readonly #sentWrites: SentWrites;
  /** The overdue readers. Those that are not in the current batch will form the next. */
  readonly #overdue = new Set<object>();
  readonly #batch = new Set<object>();
  readonly #waiting = new Set<Transaction>();
  /** Writes that have already waited for a batch, and are about to be sent. */
  readonly #admitted = new WeakSet<Transaction>();
  #slowWriteTimer: Subscription | undefined;
  #starvationTimer: Subscription | undefined;
  /** One stalled write after another has held back the batch, so it no longer waits for any. */
  #isStarved = false;
  #releaseOtherTabs: (() => void) | undefined;

  constructor(options: WriteGateOptions, sentWrites: SentWrites) {
    this.#options = options;
    this.#sentWrites = sentWrites;
  }

  gate(transaction: Transaction): Wait | undefined {
    const mayPass =
      !this.#isClosed || this.#admitted.has(transaction) || this.#sentWrites.has(transaction);
    return mayPass ? undefined : { reason: 'read' };
  }

  blocked(transaction: Transaction): void {
    this.#waiting.add(transaction);
  }

  observe(transaction: Transaction, change: Change): void {
    if (change.event === 'send') this.#admitted.delete(transaction);
    this.#sentWrites.observe(transaction, change);
  }

  addOverdue(reader: object): void {
    this.#overdue.add(reader);
    this.update();
  }

  removeOverdue(reader: object): void {
    this.#overdue.delete(reader);
    if (!this.#batch.delete(reader) || this.#batch.size) return;
    this.#endBatch();
    this.update();
  }

  /** Opens or closes the gate to match the overdue readers and the sent writes. */
  update(): void {
    if (!this.#batch.size && this.#overdue.size) this.#startBatch();
    if (this.#isStarved) this.#sentWrites.expireStalled();
    if (!this.#isClosed) return this.#open();

    const { queue, maxWait } = this.#options;
    this.#releaseOtherTabs ??= queue.sharedWrites?.blockOtherTabs();
    if (!this.#sentWrites.areHoldingReads) return this.#stopSlowWriteTimer();
    this.#slowWriteTimer ??= after(maxWait).subscribe(() => {
      this.#stopSlowWriteTimer();
      this.#sentWrites.markSlow();
    });
  }

  /** Lets the waiting writes go for good. */
  dispose(): void {
    this.#overdue.clear();
    this.#batch.clear();
    this.#endBatch();
  }

  get #isClosed(): boolean {
    return this.#batch.size > 0 && !this.#sentWrites.areStalled;
  }

  #startBatch(): void {
    for (const reader of this.#overdue) this.#batch.add(reader);
    // The limit is twice `maxHold`, so that a write sent up to `maxHold` from now can still block reads
    // for a full `maxHold`.
    this.#starvationTimer = after(2 * this.#options.maxHold).subscribe(() => {
      this.#isStarved = true;
      this.update();
    });
  }

  #endBatch(): void {
    this.#starvationTimer?.unsubscribe();
    this.#isStarved = false;
    this.#open();
  }

  #stopSlowWriteTimer(): void {
    this.#slowWriteTimer?.unsubscribe();
    this.#slowWriteTimer = undefined;
  }

  #open(): void {
    this.#stopSlowWriteTimer();
    const releaseOtherTabs = this.#releaseOtherTabs;
    this.#releaseOtherTabs = undefined;
    releaseOtherTabs?.();

    const writes = [...this.#waiting];
    this.#waiting.clear();
    for (const write of writes) this.#admitted.add(write);
    for (const write of writes) {
      write.wake();
      // A write may still have to pass another `refresh`, or be claimed in storage. If the next batch
      // could stop it meanwhile, it might never be sent.
      const reason = write.waitingFor()?.reason;
      if (reason !== 'read' && reason !== 'storage') this.#admitted.delete(write);
    }
  }
}

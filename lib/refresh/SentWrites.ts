import type { Change } from '../transaction/AddOn';
import type { Transaction } from '../transaction/Transaction';
import type { StoreUpdate } from '../transaction/StoreUpdate';
import { SentWrite, suggestsOutage } from './SentWrite';

export interface SentWritesListener {
  /** A write may be changing the server's data, so the reads in progress must be dropped. */
  onOverlap(update: StoreUpdate): void;
  /** A write has finished. `onChange` follows. */
  onFinish(write: SentWrite): void;
  /** A write may have started or stopped holding back reads, or become stalled. */
  onChange(): void;
}

/** Follows the sent writes of a queue, and tells one subscription to `refresh` when it may read. */
export class SentWrites {
  readonly #maxHold: number;
  readonly #listener: SentWritesListener;
  readonly #writes = new Map<Transaction, SentWrite>();
  // These two are indexes, so that an event costs the same however many writes are in flight.
  readonly #holding = new Set<SentWrite>();
  readonly #stalled = new Set<SentWrite>();

  constructor(existing: Iterable<Transaction>, maxHold: number, listener: SentWritesListener) {
    this.#maxHold = maxHold;
    this.#listener = listener;
    for (const transaction of existing) {
      if (!transaction.attempts) continue;
      const write = this.#track(transaction);
      write.recordEarlierAttempts();
      this.#reindex(write);
    }
  }

  get areHoldingReads(): boolean {
    return this.#holding.size > 0;
  }

  /** True if reads are waiting for a write that can't be expected to finish soon. */
  get areStalled(): boolean {
    return this.#stalled.size > 0;
  }

  get isEmpty(): boolean {
    return this.#writes.size === 0;
  }

  has(transaction: Transaction): boolean {
    return this.#writes.has(transaction);
  }

  observe(transaction: Transaction, { event, update }: Change): void {
    const { state, decision } = transaction;
    const write =
      this.#writes.get(transaction) ?? (state === 'sending' && this.#track(transaction));
    if (!write) return;

    if (event === 'retry') write.recordFailure();
    if (decision) write.recordDecision();
    if (decision || !write.hasEverExpired) this.#listener.onOverlap(update);
    const { isResolved } = write;
    this.#reindex(write);

    update.defer(() => {
      // An attempt that began during the outage proves nothing, so the write gets another at once.
      if (event === 'retry' && write.needsRetry) transaction.retryNow();
      if (isResolved) this.#listener.onFinish(write);
      this.#listener.onChange();
    });
  }

  /** Marks the attempts that reads are waiting for as slow. */
  markSlow(): void {
    const writes = [...this.#holding];
    for (const write of writes) write.markSlow();
    this.#reindexAndNotify(writes);
  }

  /** Ends the hold of the stalled writes early, unless it is a renewed hold. */
  expireStalled(): void {
    const writes = [...this.#stalled].filter((write) => !write.hasEverExpired);
    for (const write of writes) write.expire();
    this.#reindexAndNotify(writes);
  }

  recordReadFailure(error: unknown): void {
    if (suggestsOutage(error)) for (const write of this.#writes.values()) write.recordOutage();
  }

  /** Retries the writes whose hold expired during an outage, and makes reads wait for them again. */
  recordReadSuccess(): void {
    const renewed: SentWrite[] = [];
    for (const write of this.#writes.values()) if (write.recordRecovery()) renewed.push(write);
    this.#reindexAndNotify(renewed);
    for (const { transaction } of renewed) transaction.retryNow();
  }

  close(): void {
    for (const write of this.#writes.values()) write.close();
  }

  #track(transaction: Transaction): SentWrite {
    const write: SentWrite = new SentWrite(transaction, this.#maxHold, () =>
      this.#reindexAndNotify([write]),
    );
    this.#writes.set(transaction, write);
    return write;
  }

  #reindexAndNotify(changed: readonly SentWrite[]): void {
    for (const write of changed) this.#reindex(write);
    if (changed.length) this.#listener.onChange();
  }

  #reindex(write: SentWrite): void {
    if (write.isResolved) {
      write.close();
      this.#writes.delete(write.transaction);
    }
    if (write.isHolding) this.#holding.add(write);
    else this.#holding.delete(write);
    if (write.isStalled) this.#stalled.add(write);
    else this.#stalled.delete(write);
  }
}

import type { Queue } from '../request/createQueue';
import { mayHaveBeenApplied } from '../request/classifyFailure';
import type { AddOn, Change, Transaction, Wait } from '../transaction/Transaction';
import type { Update } from '../transaction/Update';

export interface TrafficListener {
  /** The server may from now on have a write whose fate the store does not know. */
  interrupt(update: Update): void;
  /** A write holds reads no longer. If it reverted `inDoubt`, only a read can tell its fate. */
  resume(inDoubt: boolean): void;
}

/** Keeps a queue's writes and one reader out of each other's way, as their gate and observer. */
export class Traffic implements AddOn {
  readonly #queue: Queue;
  readonly #listener: TrafficListener;
  /** These hold reads: from an attempt until the store has their ending, or a 4xx clears them. */
  readonly #holding = new Set<Transaction>();
  /** Those of them that are between attempts. */
  readonly #resting = new Set<Transaction>();
  /** An attempt of these got no clear answer, and a later 4xx says nothing about that one. */
  readonly #inDoubt = new WeakSet<Transaction>();
  readonly #turnedAway = new Set<Transaction>();
  /** These have waited for a read of ours, and now wait for another reader's. */
  readonly #excused = new WeakSet<Transaction>();
  #overdue = false;
  #releaseOtherTabs: (() => void) | undefined;

  constructor(queue: Queue, listener: TrafficListener) {
    this.#queue = queue;
    this.#listener = listener;
    for (const transaction of queue.group.transactions) {
      if (transaction.attempts > 0) this.#holding.add(transaction);
      // Nobody remembers how its earlier attempts went.
      if (transaction.attempts > 1) this.#inDoubt.add(transaction);
      this.#classify(transaction);
    }
  }

  get isQuiet(): boolean {
    return !this.#holding.size;
  }

  /** While a read is overdue, new writes wait for it. */
  setOverdue(overdue: boolean): void {
    this.#overdue = overdue;
    this.#applyPriority();
  }

  gate(transaction: Transaction): Wait | undefined {
    if (!this.#hasPriority || this.#excused.has(transaction)) return undefined;
    this.#turnedAway.add(transaction);
    return { reason: 'read' };
  }

  observe(transaction: Transaction, { update }: Change): void {
    const wasHolding = this.#holding.has(transaction);
    this.#classify(transaction);
    const isHolding = this.#holding.has(transaction);
    if (isHolding) this.#listener.interrupt(update);
    if (wasHolding || isHolding) update.afterwards(() => this.#applyPriority());
    if (wasHolding && !isHolding) {
      update.afterwards(() => this.#listener.resume(this.#revertedInDoubt(transaction)));
    }
  }

  /** A resting write may hold the read for any length of time, and must not hold all others too. */
  get #hasPriority(): boolean {
    return this.#overdue && !this.#resting.size;
  }

  /** Goes by the state and not the event, since another tab's write may turn up in any. */
  #classify(transaction: Transaction): void {
    const { state, attempts, lastError } = transaction;
    const isBetweenAttempts = state === 'waiting' && attempts > 0;
    if (isBetweenAttempts && mayHaveBeenApplied(lastError)) this.#inDoubt.add(transaction);
    const isResting = isBetweenAttempts && this.#inDoubt.has(transaction);

    if (isResting) this.#resting.add(transaction);
    else this.#resting.delete(transaction);
    if (state === 'sending' || isResting) this.#holding.add(transaction);
    else if (state === 'ended' || isBetweenAttempts) this.#holding.delete(transaction);
  }

  #revertedInDoubt(transaction: Transaction): boolean {
    const { verdict } = transaction;
    return (
      !!verdict?.reason && (this.#inDoubt.has(transaction) || mayHaveBeenApplied(verdict.error))
    );
  }

  #applyPriority(): void {
    if (this.#hasPriority) {
      this.#releaseOtherTabs ??= this.#queue.elsewhere?.hold();
      return;
    }
    const release = this.#releaseOtherTabs;
    this.#releaseOtherTabs = undefined;
    release?.();

    // A write waits for one read of each reader, or slow ones could hold it by turns for ever.
    const writes = [...this.#turnedAway];
    this.#turnedAway.clear();
    for (const write of writes) this.#excused.add(write);
    for (const write of writes) {
      write.wake();
      if (write.waitingFor()?.reason !== 'read') this.#excused.delete(write);
    }
  }
}

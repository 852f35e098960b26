import { asyncScheduler, type Subscription } from 'rxjs';
import { classifyFailure, mayHaveBeenApplied, type FailureKind } from '../request/classifyFailure';
import { retryAfter } from '../request/retryAfter';
import { after } from '../request/time';
import type { Transaction } from '../transaction/Transaction';

const OUTAGE_FAILURES: readonly FailureKind[] = ['network', 'aborted', 'unavailable'];

/** A server that sends `Retry-After` is reachable. */
export function suggestsOutage(error: unknown): boolean {
  return OUTAGE_FAILURES.includes(classifyFailure(error)) && retryAfter(error) === undefined;
}

/** When each write began to hold back reads. A new subscription must not restart that clock. */
const holdingSince = new WeakMap<Transaction, number>();

/**
 * A write that the server may have applied while the store still has it as pending. It holds back
 * reads until it finishes, or until its hold expires after `maxHold`.
 */
export class SentWrite {
  readonly transaction: Transaction;
  readonly #maxHold: number;
  readonly #onTimeout: () => void;
  /** Runs for as long as the write holds back reads. */
  #holdTimer: Subscription | undefined;
  #hasEverExpired = false;
  /** An attempt failed in a way that can hide a success. A later 4xx says nothing about that attempt. */
  #isUncertain = false;
  #isSlow = false;
  /** The network may be the reason why this write has not finished. */
  #sawOutage = false;
  /** How many attempts had been made when a read showed that the network works again. */
  #attemptsAtRecovery: number | undefined;

  constructor(transaction: Transaction, maxHold: number, onTimeout: () => void) {
    this.transaction = transaction;
    this.#maxHold = maxHold;
    this.#onTimeout = onTimeout;

    const now = asyncScheduler.now();
    const since = holdingSince.get(transaction) ?? now;
    holdingSince.set(transaction, since);
    const remaining = since + maxHold - now;
    if (remaining > 0) this.#hold(remaining);
    else this.expire();
  }

  get isHolding(): boolean {
    return !!this.#holdTimer;
  }

  /** The hold has run out at least once, so reads may have gone ahead of this write. */
  get hasEverExpired(): boolean {
    return this.#hasEverExpired;
  }

  /** The write holds back reads, and can't be expected to finish soon. */
  get isStalled(): boolean {
    return this.isHolding && (this.#isBetweenAttempts || this.#isSlow || this.#hasEverExpired);
  }

  /** Reads can ignore the write: the store has its commit or revert, or every attempt so far was refused. */
  get isResolved(): boolean {
    return this.transaction.state === 'ended' || (this.#isBetweenAttempts && !this.#isUncertain);
  }

  /** The write was reverted, although the server may have applied it. */
  get isUncertainRevert(): boolean {
    const { decision } = this.transaction;
    return !!decision?.reason && (this.#isUncertain || mayHaveBeenApplied(decision.error));
  }

  /** The write is to be retried after an outage, and no attempt has started since the network came back. */
  get needsRetry(): boolean {
    return this.isHolding && this.transaction.attempts === this.#attemptsAtRecovery;
  }

  get #isBetweenAttempts(): boolean {
    return this.transaction.state === 'waiting';
  }

  /** Catches up on a write that was sent before `refresh` was subscribed to. */
  recordEarlierAttempts(): void {
    // Only the last failure is known, so an attempt before it may have been applied.
    this.#isUncertain = this.transaction.attempts > 1;
    if (this.#isUncertain || this.#isBetweenAttempts) this.recordFailure();
  }

  recordFailure(): void {
    const { lastError } = this.transaction;
    this.#isUncertain ||= mayHaveBeenApplied(lastError);
    this.#isSlow = false;
    if (this.#attemptsAtRecovery === undefined) this.#sawOutage = suggestsOutage(lastError);
    // The write has failed again on a network that works, so reads stop waiting for it.
    else if (!this.needsRetry) this.expire();
  }

  /**
   * If the hold has expired, this starts another for the commit or revert to reach the store.
   * Otherwise a response that lacks this write could overwrite its commit.
   */
  recordDecision(): void {
    if (!this.isHolding) this.#hold(this.#maxHold);
  }

  recordOutage(): void {
    if (this.isHolding) return;
    this.#sawOutage = true;
    this.#attemptsAtRecovery = undefined;
  }

  /**
   * If the hold expired during an outage, this renews it until the write finishes or fails again, and
   * returns true. The write may not be retried for a long time, so `maxHold` limits this hold too.
   */
  recordRecovery(): boolean {
    if (this.isHolding || !this.#sawOutage) return false;
    this.#sawOutage = false;
    this.#attemptsAtRecovery = this.transaction.attempts;
    this.#hold(this.#maxHold);
    return true;
  }

  /** Marks the current attempt as one that new writes should not wait for. */
  markSlow(): void {
    this.#isSlow = true;
  }

  expire(): void {
    this.#hasEverExpired = true;
    this.#endHold();
  }

  close(): void {
    this.#endHold();
    if (this.isResolved) holdingSince.delete(this.transaction);
  }

  #hold(milliseconds: number): void {
    this.#holdTimer = after(milliseconds).subscribe(() => {
      this.expire();
      this.#onTimeout();
    });
  }

  #endHold(): void {
    this.#holdTimer?.unsubscribe();
    this.#holdTimer = undefined;
  }
}

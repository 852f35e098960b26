import { Subscription, asyncScheduler } from 'rxjs';
import { mayHaveBeenApplied } from '../../request/classifyFailure';
import { after, scheduleWake } from '../../request/time';
import type { Wait } from '../../transaction/AddOn';
import type { Transaction } from '../../transaction/Transaction';
import type { Event } from '../../transaction/states';
import type { OutboxContext } from '../context';
import { problem } from '../problem';
import { toError } from '../storage/outcome';
import { attemptsOf } from '../storage/writeRecord';
import type { Write } from '../writes/Write';
import { Claim } from './Claim';
import { ResponseHandler } from './ResponseHandler';

/**
 * The last gate of one write's transaction. It lets the write go if this tab holds the write's lock.
 * Otherwise it makes the transaction follow the attempts that another tab records in storage.
 */
export class Sender {
  readonly responses: ResponseHandler;
  readonly #context: OutboxContext;
  readonly #write: Write;
  readonly #transaction: Transaction;
  readonly #claim: Claim;
  #lock: { readonly name: string; readonly release: () => void } | undefined;
  #attemptsSeen = 0;
  #isSendingHere = false;
  #timer = Subscription.EMPTY;
  #expiryTimer = Subscription.EMPTY;

  constructor(context: OutboxContext, write: Write, transaction: Transaction) {
    this.#context = context;
    this.#write = write;
    this.#transaction = transaction;
    this.#claim = new Claim(context, write, transaction);
    this.responses = new ResponseHandler(context, write);
  }

  get hasLock(): boolean {
    return this.#context.tabs?.holds(this.#lockName) ?? true;
  }

  /**
   * Whether a write with no attempts can be superseded. It can't if another tab may be about to send it,
   * or if it is an `outbox.retry()` of a write that the server may have applied.
   */
  get isSurelyUnsent(): boolean {
    return this.hasLock && !this.#write.record.reusesId;
  }

  gate(): Wait | undefined {
    const { pauses, overdueReads, connectivity } = this.#context;
    if (this.#write.decision) return { reason: 'storage' };
    const until = this.#nextAttemptAt;
    if (until > asyncScheduler.now()) return { reason: 'retry', until };
    const pause = pauses.gate();
    if (pause) return pause;
    if (overdueReads.isInOtherTab && !this.#transaction.attempts) return { reason: 'read' };
    if (!connectivity.allows(this.#transaction)) return { reason: 'offline' };
    if (!this.hasLock) return { reason: 'tab' };
    return this.#claim.isWaiting ? { reason: 'storage' } : undefined;
  }

  blocked(): void {
    if (this.#write.decision || this.#expire()) return;
    if (this.gate()?.reason === 'offline') this.#context.connectivity.blocked();
    if (this.#nextAttemptAt > asyncScheduler.now()) this.#recheckAt(this.#nextAttemptAt);
  }

  prepare(): boolean {
    return !this.#expire() && this.#claim.tryAcquire();
  }

  observe(event: Event): void {
    if (event === 'open' && !this.#write.decision) this.#updateLock();
    if (event === 'start') this.#start();
    if (event === 'retryNow') this.endBackoff();
    if (event === 'send') {
      this.#isSendingHere = true;
      this.#attemptsSeen = attemptsOf(this.#write.record);
      this.responses.attemptStarted();
    }
    if (event === 'retry' && this.#isSendingHere) {
      this.#isSendingHere = false;
      this.#updateLock();
    }
  }

  /** Takes the next step, after a change to the record, the lock or whatever holds back all writes. */
  recheck(): void {
    const transaction = this.#transaction;
    if (this.#write.decision || transaction.decision || transaction.state === 'opening') return;
    this.#updateLock();
    if (!this.#isSendingHere && !this.#claim.isStored) this.#mirrorStoredAttempt();
    if (!this.#expire()) scheduleWake(transaction);
  }

  endBackoff(): void {
    const { failures } = this.#write.record;
    if (!failures?.retryAt) return;
    this.#context.writes.update(this.#write, { failures: { ...failures, retryAt: undefined } });
    this.recheck();
  }

  stop(): void {
    this.#timer.unsubscribe();
    this.#expiryTimer.unsubscribe();
    this.#lock?.release();
    this.#lock = undefined;
  }

  get #lockName(): string {
    return this.#write.record.lock ?? this.#write.key;
  }

  get #nextAttemptAt(): number {
    const { retryAt = 0, notBefore = 0 } = this.#write.record.failures ?? {};
    return Math.max(retryAt, notBefore);
  }

  #start(): void {
    const { maxAge } = this.#context;
    if (this.#write.decision) return;
    if (maxAge < Infinity) {
      const timeLeft = this.#write.record.time + maxAge - asyncScheduler.now();
      this.#expiryTimer = after(Math.max(0, timeLeft) + 1).subscribe(() => this.#expire());
    }
    this.#mirrorStoredAttempt();
    const isFromEarlierPage = this.#write.sequence === 0;
    if (isFromEarlierPage) this.endBackoff();
  }

  /** A paused tab lets go of its writes, so that a tab with a fresh log-in can send them. */
  #updateLock(): void {
    const { tabs } = this.#context;
    const name = this.#isSendingHere || canSend(this.#context) ? this.#lockName : undefined;
    if (!tabs || name === this.#lock?.name) return;
    const old = this.#lock;
    this.#lock = name ? { name, release: tabs.use(name, () => this.recheck()) } : undefined;
    old?.release();
  }

  /** Mirrors an attempt that another tab has made, or this one before a reload. */
  #mirrorStoredAttempt(): void {
    const transaction = this.#transaction;
    const { record } = this.#write;
    const { failures, sendingUntil = 0 } = record;
    const attempts = attemptsOf(record);
    if (attempts > this.#attemptsSeen) transaction.sendElsewhere();
    this.#attemptsSeen = attempts;
    if (transaction.state !== 'sending') return;

    if (attempts === (failures?.attempt ?? 0)) {
      // If an earlier attempt may have been applied, a later refusal is not passed on, because `refresh`
      // would conclude from it that the server has applied nothing.
      const isMisleadingRefusal = failures?.inDoubt && !mayHaveBeenApplied(failures.error);
      transaction.retry(
        failures?.error && !isMisleadingRefusal ? toError(failures.error) : undefined,
      );
    } else if (
      this.#context.tabs?.hasStolen(this.#lockName) &&
      sendingUntil > asyncScheduler.now()
    ) {
      this.#recheckAt(sendingUntil);
    } else if (this.hasLock) {
      // The tab that made the attempt is gone, so the attempt's fate is unknown.
      transaction.retry(undefined);
    }
  }

  #recheckAt(time: number): void {
    this.#timer.unsubscribe();
    this.#timer = after(time - asyncScheduler.now()).subscribe(() => this.recheck());
  }

  /** Reverts a write that is past `maxAge` and has never been sent. */
  #expire(): boolean {
    const { id, time, sent } = this.#write.record;
    const isTooOld = !sent && time + this.#context.maxAge < asyncScheduler.now();
    if (!isTooOld || !this.hasLock || this.#transaction.decision) return false;
    const tooOld = problem('too-old', `the write "${id}" was not sent within maxAge.`, id);
    this.#context.report(tooOld);
    this.#transaction.finish({ reason: 'timeout', error: tooOld.error });
    return true;
  }
}

/** The lock for a write that this tab makes now. If the tab can't send, any other tab may take it. */
export function lockForNewWrite(context: OutboxContext): string | undefined {
  return canSend(context) ? context.tabs?.ownLock() : context.tabs?.spareLock;
}

export function canSend({ pauses, isSuspended }: OutboxContext): boolean {
  return !pauses.reason && !isSuspended;
}

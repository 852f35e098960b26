import { asyncScheduler } from 'rxjs';
import type { Transaction } from '../../transaction/Transaction';
import type { OutboxContext } from '../context';
import { attemptsOf, type WriteRecord } from '../storage/writeRecord';
import { PING_INTERVAL_MS } from '../tabs/TabLock';
import type { Write } from '../writes/Write';

/**
 * The last step before each attempt: storage is told that the attempt is starting. That happens in a
 * storage transaction that has found nothing new from other tabs, so the write is still pending and no
 * earlier write to its row has turned up. Only the tab that holds the write's lock makes a claim.
 */
export class Claim {
  readonly #context: OutboxContext;
  readonly #write: Write;
  readonly #transaction: Transaction;
  #state: 'none' | 'requested' | 'checking' | 'granted' = 'none';
  /** The record as it was before the claim, for as long as a stored claim has not been used. */
  #recordBeforeClaim: WriteRecord | undefined;

  constructor(context: OutboxContext, write: Write, transaction: Transaction) {
    this.#context = context;
    this.#write = write;
    this.#transaction = transaction;
  }

  get isWaiting(): boolean {
    return this.#state === 'requested';
  }

  /** The record counts an attempt that this tab is about to make. */
  get isStored(): boolean {
    return !!this.#recordBeforeClaim;
  }

  /**
   * Returns true if the attempt may start now. Otherwise it requests the claim, and wakes the transaction
   * once storage has responded.
   */
  tryAcquire(): boolean {
    if (this.#state !== 'granted') {
      this.#request(true);
      return false;
    }
    this.#state = 'none';
    this.#recordBeforeClaim = undefined;
    return true;
  }

  #request(repeatIfStale: boolean): void {
    const transaction = this.#transaction;
    const { storage, connectivity, tabs } = this.#context;
    let storedAt = 0;
    this.#state = 'requested';
    transaction.reserve();
    connectivity.useAsProbeIfDue(transaction);
    storage.request({
      prepare: () => {
        if (!this.#areOtherGatesOpen()) return;
        storedAt = asyncScheduler.now();
        this.#store(storedAt);
      },
      done: () => {
        // If this tab was frozen meanwhile, another may have taken the write over and finished it.
        const isStale =
          !!tabs && repeatIfStale && asyncScheduler.now() - storedAt >= PING_INTERVAL_MS;
        if (this.isStored && isStale) {
          this.#withdraw();
          return this.#request(false);
        }
        if (!this.#trySending()) this.#giveUp();
      },
    });
  }

  /** A gate may have closed since the claim was requested. The claim's own gate is left out of the check. */
  #areOtherGatesOpen(): boolean {
    this.#state = 'checking';
    const areOpen = this.#transaction.state === 'waiting' && !this.#transaction.waitingFor();
    this.#state = 'requested';
    return areOpen;
  }

  /** Waking the transaction calls `tryAcquire` again, unless a gate has closed while the claim was stored. */
  #trySending(): boolean {
    if (!this.isStored) return false;
    const { attempts } = this.#transaction;
    this.#state = 'granted';
    this.#transaction.wake();
    return this.#transaction.attempts > attempts;
  }

  /** Undoes the claim, and lets the transaction wait at whichever gate is closed. */
  #giveUp(): void {
    this.#state = 'none';
    this.#withdraw();
    this.#transaction.unreserve();
    this.#transaction.wake();
  }

  #store(now: number): void {
    const { writes, operators, tabs } = this.#context;
    const before = (this.#recordBeforeClaim = this.#write.record);
    const attempts = attemptsOf(before) + 1;
    const timeout = operators.declared.get(before.operator)?.timeout ?? 0;
    writes.update(this.#write, {
      sent: true,
      ...(attempts > 1 && { attempts }),
      ...(tabs && { sendingUntil: Math.min(now + timeout, Number.MAX_SAFE_INTEGER) }),
    });
  }

  #withdraw(): void {
    if (!this.#recordBeforeClaim) return;
    const { sent, attempts, sendingUntil } = this.#recordBeforeClaim;
    this.#recordBeforeClaim = undefined;
    const { writes, tabs } = this.#context;
    // Another tab may have seen the claim, and put the write first in its row. If this tab then let an
    // older write go ahead, each tab would wait for the other.
    writes.update(this.#write, { sent, attempts, sendingUntil, ...(tabs && { wasClaimed: true }) });
  }
}

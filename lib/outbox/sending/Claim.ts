import { asyncScheduler } from 'rxjs';
import type { Transaction } from '../../transaction/Transaction';
import type { OutboxContext } from '../context';
import { attemptsOf, type WriteRecord } from '../storage/writeRecord';
import { PING_INTERVAL_MS } from '../tabs/TabLock';
import type { Write } from '../writes/Write';

/**
 * The last step before each attempt: storage is told that the attempt is starting. That happens in a
 * storage transaction that has found nothing new from other tabs, so the write is still pending and no
 * earlier write to its row has turned up.
 */
export class Claim {
  readonly #context: OutboxContext;
  readonly #write: Write;
  readonly #transaction: Transaction;
  #state: 'none' | 'requested' | 'granted' = 'none';
  /** The record as it was before the claim, for as long as a stored claim has not been used. */
  #before: WriteRecord | undefined;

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
    return !!this.#before;
  }

  /** Returns true if the attempt may start now. Otherwise it requests the claim, and wakes the transaction. */
  take(): boolean {
    if (this.#state !== 'granted') {
      this.#request(true);
      return false;
    }
    this.#state = 'none';
    this.#before = undefined;
    return true;
  }

  #request(mayBeStale: boolean): void {
    const transaction = this.#transaction;
    const { storage, connectivity, tabs } = this.#context;
    let storedAt = 0;
    this.#state = 'requested';
    transaction.reserve();
    connectivity.preparing(transaction);
    storage.request({
      prepare: () => {
        // The other gates may have closed since the request.
        this.#state = 'none';
        const maySend = transaction.state === 'waiting' && !transaction.waitingFor();
        this.#state = 'requested';
        if (maySend) this.#store((storedAt = asyncScheduler.now()));
      },
      done: () => {
        // If this tab was frozen meanwhile, another may have taken the write over and finished it.
        const isStale = !!tabs && mayBeStale && asyncScheduler.now() - storedAt >= PING_INTERVAL_MS;
        if (this.#before && isStale) {
          this.#withdraw();
          return this.#request(false);
        }
        const { attempts } = transaction;
        this.#state = 'granted';
        if (this.#before) transaction.wake();
        if (transaction.attempts > attempts) return;
        this.#state = 'none';
        this.#withdraw();
        transaction.unreserve();
        transaction.wake();
      },
    });
  }

  #store(now: number): void {
    const { writes, operators, tabs } = this.#context;
    const before = (this.#before = this.#write.record);
    const attempts = attemptsOf(before) + 1;
    const timeout = operators.declared.get(before.operator)?.timeout ?? 0;
    writes.update(this.#write, {
      sent: true,
      ...(attempts > 1 && { attempts }),
      ...(tabs && { sendingUntil: Math.min(now + timeout, Number.MAX_SAFE_INTEGER) }),
    });
  }

  #withdraw(): void {
    if (!this.#before) return;
    const { sent, attempts, sendingUntil } = this.#before;
    this.#before = undefined;
    this.#context.writes.update(this.#write, { sent, attempts, sendingUntil });
  }
}

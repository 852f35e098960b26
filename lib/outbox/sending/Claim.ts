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
  /** The record as it was before the claim, for as long as a stored claim has not been used. */
  #before: WriteRecord | undefined;
  #isRequested = false;
  #isOpen = false;

  constructor(context: OutboxContext, write: Write, transaction: Transaction) {
    this.#context = context;
    this.#write = write;
    this.#transaction = transaction;
  }

  /** Whether the claim lets the write through at this moment. */
  get isOpen(): boolean {
    return this.#isOpen;
  }

  /** The record counts an attempt that this tab is about to make. */
  get isStored(): boolean {
    return !!this.#before;
  }

  /** Claims the write and sends it, unless another gate is closed by then. */
  request(mayBeStale = true): void {
    if (this.#isRequested) return;
    const transaction = this.#transaction;
    // A gate that comes after this one must get the chance to wake the transaction later.
    if (this.#whileOpen(() => transaction.waitingFor())) {
      return this.#whileOpen(() => transaction.wake());
    }
    this.#isRequested = true;
    transaction.reserve();
    this.#context.connectivity.preparing(transaction);

    let storedAt = 0;
    this.#context.storage.request({
      prepare: () => {
        if (transaction.state !== 'waiting' || this.#whileOpen(() => transaction.waitingFor())) {
          return;
        }
        storedAt = asyncScheduler.now();
        this.#store(storedAt);
      },
      done: () => {
        this.#isRequested = false;
        // If this tab was frozen meanwhile, another may have taken the write over and finished it.
        const isOld = !!this.#before && asyncScheduler.now() - storedAt >= PING_INTERVAL_MS;
        const isStale = isOld && mayBeStale && !!this.#context.tabs;
        if (this.#before && !isStale) {
          const { attempts } = transaction;
          this.#whileOpen(() => transaction.wake());
          if (transaction.attempts > attempts) return;
        }
        this.#withdraw();
        if (isStale && transaction.state === 'waiting') return this.request(false);
        transaction.unreserve();
        transaction.wake();
      },
    });
  }

  /** The attempt has started. */
  used(): void {
    this.#before = undefined;
    this.#isOpen = false;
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

  #whileOpen<T>(call: () => T): T {
    this.#isOpen = true;
    try {
      return call();
    } finally {
      this.#isOpen = false;
    }
  }
}

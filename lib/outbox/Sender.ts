import { Subscription } from 'rxjs';
import { serializeError } from '../actions/error';
import type { AddOn, Change, Transaction, Wait } from '../transaction/Transaction';
import type { Surroundings } from './surroundings';

/**
 * Lets one write be sent while this tab has its claim, which one tab has at a time, and otherwise
 * follows the attempts of the tab that has. A tab that is alone has every claim.
 */
export class Sender implements AddOn {
  readonly #key: string;
  readonly #around: Surroundings;
  #transaction: Transaction | undefined;
  #claim: Subscription | undefined;
  #won = false;
  #storage: 'unasked' | 'flushing' | 'flushed' = 'unasked';

  constructor(key: string, around: Surroundings) {
    this.#key = key;
    this.#around = around;
  }

  /** None while no operator of this tab is running the write. */
  get transaction(): Transaction | undefined {
    return this.#transaction;
  }

  get hasClaim(): boolean {
    return this.#won || !this.#around.tabs;
  }

  gate(transaction: Transaction): Wait | undefined {
    if (!this.hasClaim) {
      this.claim();
      return { reason: 'tab' };
    }
    // Its own record must be stored, and those of the writes ahead of it gone.
    if (this.#storage === 'unasked') {
      this.#around.journal.whenFlushed(() => {
        const wasClosed = this.#storage === 'flushing';
        this.#storage = 'flushed';
        if (wasClosed) transaction.wake();
      });
    }
    if (this.#storage === 'flushed') return undefined;
    this.#storage = 'flushing';
    return { reason: 'storage' };
  }

  observe(transaction: Transaction, { event }: Change): void {
    const { tabs } = this.#around;
    const key = this.#key;
    if (event === 'open') {
      this.#transaction = transaction;
    } else if (event === 'send') {
      tabs?.post({ type: 'send', key });
    } else if (event === 'retry' && this.hasClaim) {
      tabs?.post({ type: 'retry', key, error: serializeError(transaction.lastError) });
      this.review();
    }
  }

  claim(onWin = (): void => this.#takeOver()): void {
    const { tabs } = this.#around;
    if (!tabs || this.#claim) return;
    const claim = (this.#claim = new Subscription());
    const win = (): void => {
      if (claim.closed) return;
      this.#won = true;
      onWin();
    };
    // The tab that had it may have said that the write is over, and this one not have heard yet.
    claim.add(tabs.lock(this.#key, () => tabs.catchUp(win)));
  }

  release(): void {
    this.#claim?.unsubscribe();
    this.#claim = undefined;
    this.#won = false;
  }

  /** A paused tab lets go of what it is not sending, so that a tab with a fresh log-in can. */
  review(): void {
    if (this.#transaction?.state === 'waiting' && this.#around.valve.isPaused) this.release();
  }

  /** Leaves the write to other tabs, once storage is up to date. */
  stop(): void {
    this.#transaction = undefined;
    this.#storage = 'unasked';
    this.#around.journal.whenFlushed(() => {
      if (!this.#transaction) this.release();
    });
  }

  /** An attempt has left another tab, or this one before a reload. */
  hearSend(): void {
    if (this.#transaction?.state !== 'waiting') return;
    this.#transaction.sendElsewhere();
    if (this.hasClaim) this.#takeOver();
    else this.claim();
  }

  hearRetry(error: unknown): void {
    if (!this.hasClaim) this.#transaction?.retry(error);
  }

  /** If another tab was sending it, that attempt is lost, and its fate unknown. */
  #takeOver(): void {
    this.#transaction?.retry(undefined);
    this.#transaction?.wake();
  }
}

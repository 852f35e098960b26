import { firstWait, type AddOn, type Change, type Wait } from './AddOn';
import type { Transaction } from './Transaction';

/**
 * The transactions of one queue or one store. A transaction's own add-ons are fixed when it opens, and
 * the group is one of them. It forwards to the add-ons that are attached at any time, such as `refresh`
 * and the inspector.
 */
export class TransactionGroup implements AddOn {
  readonly #transactions = new Set<Transaction>();
  readonly #addOns = new Set<AddOn>();

  /** The transactions that have not ended, oldest first. */
  get transactions(): ReadonlySet<Transaction> {
    return this.#transactions;
  }

  /** Returns a function that detaches the add-on. */
  attach(addOn: AddOn): () => void {
    this.#addOns.add(addOn);
    return () => {
      this.#addOns.delete(addOn);
      for (const transaction of [...this.#transactions]) transaction.wake();
    };
  }

  gate(transaction: Transaction): Wait | undefined {
    return firstWait(this.#addOns, transaction);
  }

  blocked(transaction: Transaction): void {
    [...this.#addOns].find((addOn) => addOn.gate?.(transaction))?.blocked?.(transaction);
  }

  observe(transaction: Transaction, change: Change): void {
    if (transaction.state === 'ended') this.#transactions.delete(transaction);
    else this.#transactions.add(transaction);
    for (const addOn of this.#addOns) addOn.observe?.(transaction, change);
  }

  /** Removes a transaction that turns out to belong to another store. */
  forget(transaction: Transaction): void {
    this.#transactions.delete(transaction);
  }
}

import type { Keys } from '../actions/tag';
import type { AddOn, Change } from '../transaction/AddOn';
import type { Transaction } from '../transaction/Transaction';

/**
 * Turns a key, or a list of keys in any order, into one string. A write supersedes only a write to
 * exactly the same rows, because otherwise the changes to the other rows would be lost.
 */
function serializeKeys(keys: Keys | undefined): string {
  if (typeof keys !== 'object') return JSON.stringify(keys) ?? '';
  return [...new Set(keys.map((key) => JSON.stringify(key)))].sort().join();
}

/**
 * Tracks one operator's newest undecided transaction for each key, which is the one that the policies
 * `'switch'`, `'latest'` and `'exhaust'` compare a new trigger with.
 */
export class LatestByKey implements AddOn {
  readonly #latest = new Map<string, Transaction>();
  /** The key that each transaction was last filed under. Its key changes when a row gets its real id. */
  readonly #filedUnder = new Map<Transaction, string>();

  get(keys: Keys | undefined): Transaction | undefined {
    return this.#latest.get(serializeKeys(keys));
  }

  observe(transaction: Transaction, { event }: Change): void {
    if (event !== 'open' && event !== 'retarget' && event !== 'decide') return;
    const old = this.#filedUnder.get(transaction);
    if (old !== undefined && this.#latest.get(old) === transaction) this.#latest.delete(old);
    this.#filedUnder.delete(transaction);
    if (transaction.decision) return;

    const key = serializeKeys(transaction.target.key);
    this.#filedUnder.set(transaction, key);
    const latestOrder = this.#latest.get(key)?.target.order ?? 0;
    if (latestOrder < transaction.target.order) this.#latest.set(key, transaction);
  }
}

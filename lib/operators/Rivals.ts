import type { Keys } from '../actions/tag';
import type { AddOn, Change, Transaction } from '../transaction/Transaction';

/** A write displaces only one to the very same rows, or the writes to the others would be lost. */
function nameOf(keys: Keys | undefined): string {
  if (typeof keys !== 'object') return JSON.stringify(keys) ?? '';
  const names = keys.map((key) => JSON.stringify(key));
  return [...new Set(names)].sort().join();
}

/** An observer that knows the newest undecided transaction of each key: all that a policy asks. */
export class Rivals implements AddOn {
  readonly #newest = new Map<string, Transaction>();
  readonly #names = new Map<Transaction, string>();

  of(keys: Keys | undefined): Transaction | undefined {
    return this.#newest.get(nameOf(keys));
  }

  observe(transaction: Transaction, { event }: Change): void {
    if (event !== 'open' && event !== 'retarget' && event !== 'decide') return;
    const old = this.#names.get(transaction);
    if (old !== undefined && this.#newest.get(old) === transaction) this.#newest.delete(old);
    this.#names.delete(transaction);
    if (transaction.verdict) return;

    const { key, order } = transaction.target;
    const name = nameOf(key);
    this.#names.set(transaction, name);
    if ((this.#newest.get(name)?.target.order ?? 0) < order) this.#newest.set(name, transaction);
  }
}

import { listKeys, type Key } from '../actions/tag';
import type { AddOn, Change, Transaction, Wait } from '../transaction/Transaction';
import { wakeInTurn } from './time';

/** A transaction's place in the line of one key. Those without a key share a line. */
interface Place {
  readonly transaction: Transaction;
  readonly key: Key | undefined;
  ahead: Place | undefined;
  behind: Place | undefined;
}

/** Nothing gets ahead of a request that has been sent. */
function rankOf({ attempts, target }: Transaction): number {
  return attempts ? -Infinity : target.order;
}

/**
 * A gate that lets the requests of a key go one at a time. Every line is in the same order, so those
 * with several keys can't wait for each other in a circle.
 */
export class Lines implements AddOn {
  readonly #last = new Map<Key | undefined, Place>();
  readonly #places = new Map<Transaction, Place[]>();

  gate(transaction: Transaction): Wait | undefined {
    const ahead = this.#places.get(transaction)?.find((place) => place.ahead)?.ahead;
    return ahead ? { reason: 'turn', behind: ahead.transaction } : undefined;
  }

  observe(transaction: Transaction, { event, update }: Change): void {
    if (event !== 'open' && event !== 'retarget' && event !== 'release') return;
    // Even at 'open': an observer ahead of this one may have retargeted it already.
    for (const place of this.#places.get(transaction) ?? []) {
      const first = this.#leave(place);
      if (first) update.afterwards(() => wakeInTurn(first));
    }
    if (event === 'release') return void this.#places.delete(transaction);

    const { key } = transaction.target;
    const keys = key === undefined ? [key] : [...new Set(listKeys(key))];
    const places = keys.map((key) => this.#join(transaction, key));
    this.#places.set(transaction, places);
    if (event === 'retarget') update.afterwards(() => wakeInTurn(transaction));
  }

  #join(transaction: Transaction, key: Key | undefined): Place {
    const place: Place = { transaction, key, ahead: this.#last.get(key), behind: undefined };
    while (place.ahead && rankOf(place.ahead.transaction) > rankOf(transaction)) {
      place.behind = place.ahead;
      place.ahead = place.ahead.ahead;
    }
    if (place.ahead) place.ahead.behind = place;
    if (place.behind) place.behind.ahead = place;
    else this.#last.set(key, place);
    return place;
  }

  /** Returns the transaction that this makes the first of its line, if any. */
  #leave({ key, ahead, behind }: Place): Transaction | undefined {
    if (ahead) ahead.behind = behind;
    if (behind) behind.ahead = ahead;
    else if (ahead) this.#last.set(key, ahead);
    else this.#last.delete(key);
    return ahead ? undefined : behind?.transaction;
  }
}

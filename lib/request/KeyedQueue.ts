import { listKeys, type Key } from '../actions/tag';
import type { AddOn, Change, Wait } from '../transaction/AddOn';
import type { Transaction } from '../transaction/Transaction';
import { scheduleWake } from './time';

/** A transaction's node in the linked list of one key. Transactions without a key share one list. */
interface ListNode {
  readonly transaction: Transaction;
  readonly key: Key | undefined;
  previous: ListNode | undefined;
  next: ListNode | undefined;
}

/** A request that has already been sent stays at the front. */
function sortOrderOf({ attempts, target }: Transaction): number {
  return attempts ? -Infinity : target.order;
}

/**
 * A gate that sends the requests for a key one at a time. Every list is sorted in the same order, so
 * transactions that have several keys can't deadlock.
 */
export class KeyedQueue implements AddOn {
  readonly #tails = new Map<Key | undefined, ListNode>();
  readonly #nodes = new Map<Transaction, ListNode[]>();

  gate(transaction: Transaction): Wait | undefined {
    const previous = this.#nodes.get(transaction)?.find((node) => node.previous)?.previous;
    return previous ? { reason: 'turn', behind: previous.transaction } : undefined;
  }

  observe(transaction: Transaction, { event, update }: Change): void {
    if (event !== 'open' && event !== 'retarget' && event !== 'release') return;
    // There can be nodes even at 'open', if an earlier add-on has already retargeted the transaction.
    for (const node of this.#nodes.get(transaction) ?? []) {
      const newHead = this.#remove(node);
      if (newHead) update.defer(() => scheduleWake(newHead));
    }
    if (event === 'release') return void this.#nodes.delete(transaction);

    const { key } = transaction.target;
    const keys = key === undefined ? [key] : [...new Set(listKeys(key))];
    const nodes = keys.map((key) => this.#insert(transaction, key));
    this.#nodes.set(transaction, nodes);
    if (event === 'retarget') update.defer(() => scheduleWake(transaction));
  }

  #insert(transaction: Transaction, key: Key | undefined): ListNode {
    const node: ListNode = { transaction, key, previous: this.#tails.get(key), next: undefined };
    while (node.previous && sortOrderOf(node.previous.transaction) > sortOrderOf(transaction)) {
      node.next = node.previous;
      node.previous = node.previous.previous;
    }
    if (node.previous) node.previous.next = node;
    if (node.next) node.next.previous = node;
    else this.#tails.set(key, node);
    return node;
  }

  /** If the removed node was the head of its list, returns the transaction that is now first. */
  #remove({ key, previous, next }: ListNode): Transaction | undefined {
    if (previous) previous.next = next;
    if (next) next.previous = previous;
    else if (previous) this.#tails.set(key, previous);
    else this.#tails.delete(key);
    return previous ? undefined : next?.transaction;
  }
}

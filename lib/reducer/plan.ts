import type { Action } from '../actions/action';
import { checkId } from '../actions/check';
import { hasEnv } from '../actions/env';
import { REVERT_ALL, rebaseOf, tagOf, type TransactionId } from '../actions/tag';
import { append, logOf, entriesOf, type Entry, type Log, type Transaction } from './log';
import { addPending, createTransaction, findPending, guessesOf, removePending } from './pending';
import type { Pending } from './pending';
import type { Swaps } from './swaps';

/** The part of the ledger that is the same for every slice. */
export interface Books {
  /** The position for the next entry. */
  readonly position: number;
  readonly pending: Pending;
  /** Every begin from the oldest guess on. */
  readonly begins: Log;
}

/** What some actions do to history, worked out before any reducer runs. */
export interface Plan {
  readonly before: Books;
  readonly after: Books;
  /** What goes on the end of the log. */
  readonly arrivals: readonly Entry[];
  /** The transactions whose guesses go. */
  readonly undone: ReadonlySet<Transaction | undefined>;
  /** By position, the answers that take the place of a guess that came before this plan. */
  readonly replacements: ReadonlyMap<number, Entry>;
  /** Whether it changes the confirmed past, rather than only adding to it. */
  readonly revises: boolean;
  /** The ids to swap in what came before this plan. */
  readonly swaps: Swaps | undefined;
  /** The action of a `rebase`, which has a plan to itself. */
  readonly push: Action | undefined;
  /** The transactions whose effect the push holds already. */
  readonly included: ReadonlySet<Transaction | undefined>;
}

/**
 * Makes every edit first, which is what lets an atom of many endings replay once. The `first` plan
 * of an update swaps ids in the past; the others need do so only in what they add.
 */
export function plan(
  before: Books,
  units: readonly Action[],
  swaps: Swaps | undefined,
  first: boolean,
): Plan {
  const pastSwaps = first ? swaps : undefined;
  let { position, pending, begins } = before;
  let revises = !!pastSwaps;
  let push: Action | undefined;
  const arrivals: Entry[] = [];
  const undone = new Set<Transaction | undefined>();
  const included = new Set<Transaction | undefined>();
  const answers = new Map<Transaction | undefined, Action>();

  if (pastSwaps) {
    begins = logOf(entriesOf(begins).map(pastSwaps.inEntry));
    // Keys may have changed, and the selectors know that by the identity of `pending`.
    pending = pending.slice();
  }

  function open(id: TransactionId): Transaction {
    const transaction = createTransaction(id);
    pending = addPending(pending, transaction);
    return transaction;
  }

  function end(id: TransactionId): Transaction | undefined {
    const transaction = findPending(pending, id);
    if (transaction) pending = removePending(pending, transaction);
    return transaction;
  }

  function arrive(action: Action, transaction?: Transaction): void {
    let entry: Entry = { position: position++, action, transaction };
    if (swaps) entry = swaps.inEntry(entry);
    arrivals.push(entry);
    if (transaction) begins = append(begins, entry);
  }

  function take(unit: Action): void {
    const tag = tagOf(unit);
    if (tag && tag.id === undefined && hasEnv && process.env.NODE_ENV !== 'production') {
      checkId('a transaction id', tag.id);
    }
    if (tag?.phase === 'begin') return arrive(unit, findPending(pending, tag.id) ?? open(tag.id));
    const ended = tag && end(tag.id);
    if (ended && tag.phase === 'revert') undone.add(ended);
    if (ended && tag.phase === 'commit') {
      revises = true;
      if (tag.replace) {
        undone.add(ended);
        answers.set(ended, swaps ? swaps.inAction(unit) : unit);
        return;
      }
    }
    if (unit.type === REVERT_ALL) {
      for (const { transaction } of guessesOf({ begins, pending })) undone.add(transaction);
      pending = [];
    }
    arrive(unit);
  }

  for (const unit of units) {
    take(unit);
    const rebase = rebaseOf(unit);
    if (!rebase) continue;
    push = swaps ? swaps.inAction(unit) : unit;
    for (const id of rebase.includes) {
      const transaction = end(id);
      if (transaction) included.add(transaction);
    }
    revises ||= included.size > 0;
  }

  // An answer takes the place of its transaction's first guess.
  const replacements = new Map<number, Entry>();
  for (const { position, transaction } of answers.size ? entriesOf(begins) : []) {
    const action = answers.get(transaction);
    if (action) replacements.set(position, { position, action });
    answers.delete(transaction);
  }
  const kept: Entry[] = [];
  for (const entry of arrivals) {
    const replacement = replacements.get(entry.position);
    replacements.delete(entry.position);
    if (replacement || !undone.has(entry.transaction)) kept.push(replacement ?? entry);
  }

  const after = { position, pending, begins };
  return {
    before,
    after,
    arrivals: kept,
    undone,
    replacements,
    revises,
    swaps: pastSwaps,
    push,
    included,
  };
}

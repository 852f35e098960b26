import type { Action } from '../actions/action';
import { checkId } from '../actions/check';
import { hasEnv } from '../actions/env';
import {
  REVERT_ALL,
  isEnding,
  isGuessedAgain,
  rebaseOf,
  tagOf,
  type TransactionId,
} from '../actions/tag';
import {
  append,
  byPosition,
  entriesOf,
  logOf,
  type Entry,
  type Log,
  type Transaction,
} from './log';
import {
  addPending,
  createTransaction,
  findPending,
  guessesOf,
  isGuess,
  removePending,
  type Pending,
} from './pending';
import type { Swaps } from './swaps';

/** The part of the ledger that is the same for every slice. */
export interface Books {
  /** The position for the next entry. */
  readonly position: number;
  readonly pending: Pending;
  /** Every begin from the oldest guess on. */
  readonly begins: Log;
}

export interface Arrival {
  readonly entry: Entry;
  readonly guess: boolean;
  /** If it throws it is skipped, where any other throw reaches the caller. */
  readonly forgiven: boolean;
}

/** The transactions whose guesses go, each with the answer that takes the first one's place, if any. */
export type Undone = ReadonlyMap<Transaction | undefined, Entry | undefined>;

/** What some actions do to history, worked out before any reducer runs. */
export interface Plan {
  readonly before: Books;
  readonly after: Books;
  /** What goes on the end of the log. */
  readonly arrivals: readonly Arrival[];
  readonly undone: Undone;
  /** The answers among those, oldest guess first. */
  readonly answers: readonly Entry[];
  /** Whether it changes the confirmed past, rather than only adding to it. */
  readonly revises: boolean;
  /** The ids to swap in what came before this plan. */
  readonly swaps: Swaps | undefined;
  /** A `rebase` has a plan to itself. It holds the effect of the `included` transactions already. */
  readonly push: { action: Action; included: Set<Transaction | undefined> } | undefined;
}

/** What is left of an entry: itself, the answer in its place, or nothing. */
export function survivorOf(entry: Entry, undone: Undone): Entry | undefined {
  if (!undone.has(entry.transaction)) return entry;
  const answer = undone.get(entry.transaction);
  return answer?.position === entry.position ? answer : undefined;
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
  let push: Plan['push'];
  const entries: Entry[] = [];
  const answers: Entry[] = [];
  const undone = new Map<Transaction | undefined, Entry | undefined>();

  if (pastSwaps) {
    begins = logOf(entriesOf(begins).map(pastSwaps.inEntry));
    // Keys may have changed, and the selectors know that by the identity of `pending`.
    pending = pending.slice();
  }

  function open(id: TransactionId): Transaction {
    const transaction = createTransaction(id, position);
    pending = addPending(pending, transaction);
    return transaction;
  }

  function end(id: TransactionId): Transaction | undefined {
    const transaction = findPending(pending, id);
    if (transaction) pending = removePending(pending, transaction);
    return transaction;
  }

  function arrive(action: Action, transaction?: Transaction): void {
    const entry = { position: position++, action, transaction };
    entries.push(entry);
    if (transaction) begins = append(begins, entry);
  }

  for (const unit of units) {
    // The tag is read before the swap, as a transaction's id may itself be a temporary id.
    const tag = tagOf(unit);
    if (tag && tag.id === undefined && hasEnv && process.env.NODE_ENV !== 'production') {
      checkId('a transaction id', tag.id);
    }
    const action = swaps ? swaps.inAction(unit, tag?.id) : unit;
    const ended = tag && tag.phase !== 'begin' ? end(tag.id) : undefined;
    if (ended && tag?.phase === 'revert') undone.set(ended, undefined);
    if (ended && tag?.phase === 'commit') revises = true;
    if (unit.type === REVERT_ALL) {
      for (const { transaction } of guessesOf({ begins, pending })) {
        undone.set(transaction, undefined);
      }
      pending = [];
    }

    if (tag?.phase === 'begin') {
      arrive(action, findPending(pending, tag.id) ?? open(tag.id));
    } else if (ended && tag?.phase === 'commit' && tag.replace) {
      const answer = { position: ended.position, action };
      undone.set(ended, answer);
      answers.push(answer);
    } else {
      arrive(action);
    }

    const rebase = rebaseOf(unit);
    if (rebase) {
      push = { action, included: new Set(rebase.includes.map(end).filter(Boolean)) };
      revises ||= push.included.size > 0;
    }
  }

  const arrivals: Arrival[] = [];
  for (const arrived of entries) {
    const entry = survivorOf(arrived, undone);
    if (!entry) continue;
    // A transaction must end even if its ending throws, and a stored write must not be lost because
    // its row has yet to load.
    const forgiven = isEnding(entry.action) || isGuessedAgain(entry.action);
    arrivals.push({ entry, guess: isGuess(pending, entry), forgiven });
  }
  answers.sort(byPosition);
  const after = { position, pending, begins };
  return { before, after, arrivals, undone, answers, revises, swaps: pastSwaps, push };
}

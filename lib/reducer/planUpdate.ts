import type { Action } from '../actions/action';
import { checkId } from '../actions/check';
import { hasEnv } from '../actions/env';
import type { CombinedSwaps } from '../actions/swap';
import {
  REVERT_ALL,
  isEnding,
  isGuessedAgain,
  rebaseOf,
  tagOf,
  type TransactionId,
} from '../actions/tag';
import { append, byPosition, logOf, type Entry, type Transaction } from './log';
import {
  addPending,
  createTransaction,
  findPending,
  guessesOf,
  isGuess,
  removePending,
  type Transactions,
} from './pending';

export interface NewEntry {
  readonly entry: Entry;
  readonly isGuess: boolean;
  /** If the reducer throws, the entry is reported and skipped. Otherwise the dispatch throws. */
  readonly skipOnError: boolean;
}

/**
 * The transactions whose guesses leave the log. For a commit with `replace`, the value is the entry that
 * takes the place of the first guess.
 */
type Removals = ReadonlyMap<Transaction | undefined, Entry | undefined>;

/** What some actions do to the log. It is the same for every slice, and no reducer runs to make it. */
export interface Plan {
  readonly before: Transactions;
  readonly after: Transactions;
  /** The entries to append. */
  readonly newEntries: readonly NewEntry[];
  readonly removals: Removals;
  /** The replacement entries in `removals`, in log order. */
  readonly replacements: readonly Entry[];
  /** Whether an entry that is already logged becomes confirmed, or has an id swapped. */
  readonly changesConfirmed: boolean;
  /** The ids to swap in the logged entries and the states. */
  readonly swaps: CombinedSwaps | undefined;
  /** A `rebase` has a plan to itself. Its action already holds the effect of the `included` transactions. */
  readonly rebase: { action: Action; included: Set<Transaction | undefined> } | undefined;
}

export function afterSwaps(entry: Entry, swaps: CombinedSwaps | undefined): Entry {
  const action = swaps ? swaps.inAction(entry.action, entry.transaction?.id) : entry.action;
  return action === entry.action ? entry : { ...entry, action };
}

/** Returns the entry itself if it stays in the log, its replacement if it has one, or else nothing. */
export function afterRemovals(entry: Entry, removals: Removals): Entry | undefined {
  if (!removals.has(entry.transaction)) return entry;
  const replacement = removals.get(entry.transaction);
  return replacement?.position === entry.position ? replacement : undefined;
}

/**
 * Collects the edits of all the actions, so that an atom of many commits and reverts needs one replay.
 * Ids are always swapped in the actions. They are swapped in what was logged earlier only by the first
 * plan of a dispatch.
 */
export function planUpdate(
  before: Transactions,
  actions: readonly Action[],
  swaps: CombinedSwaps | undefined,
  isFirstPlan: boolean,
): Plan {
  const logSwaps = isFirstPlan ? swaps : undefined;
  let { nextPosition, pending, begins } = before;
  let changesConfirmed = !!logSwaps;
  let rebase: Plan['rebase'];
  const entries: Entry[] = [];
  const replacements: Entry[] = [];
  const removals = new Map<Transaction | undefined, Entry | undefined>();

  function open(id: TransactionId): Transaction {
    const transaction = createTransaction(id, nextPosition);
    pending = addPending(pending, transaction);
    return transaction;
  }

  function close(id: TransactionId): Transaction | undefined {
    const transaction = findPending(pending, id);
    if (transaction) pending = removePending(pending, transaction);
    return transaction;
  }

  function addEntry(action: Action, transaction?: Transaction): void {
    const entry = { position: nextPosition++, action, transaction };
    entries.push(entry);
    if (transaction) begins = append(begins, entry);
  }

  for (const original of actions) {
    // The tag is read before the swap, because a transaction's id may itself be a temporary id.
    const tag = tagOf(original);
    if (tag && tag.id === undefined && hasEnv && process.env.NODE_ENV !== 'production') {
      checkId('a transaction id', tag.id);
    }
    const action = swaps ? swaps.inAction(original, tag?.id) : original;
    const closed = tag && tag.phase !== 'begin' ? close(tag.id) : undefined;
    if (closed && tag?.phase === 'revert') removals.set(closed, undefined);
    if (closed && tag?.phase === 'commit') changesConfirmed = true;
    if (original.type === REVERT_ALL) {
      for (const guess of guessesOf({ begins, pending })) {
        removals.set(guess.transaction, undefined);
      }
      pending = [];
    }

    if (tag?.phase === 'begin') {
      addEntry(action, findPending(pending, tag.id) ?? open(tag.id));
    } else if (closed && tag?.phase === 'commit' && tag.replace) {
      const replacement = { position: closed.position, action };
      removals.set(closed, replacement);
      replacements.push(replacement);
    } else {
      addEntry(action);
    }

    const includes = rebaseOf(original)?.includes;
    if (includes) {
      rebase = { action, included: new Set(includes.map(close).filter(Boolean)) };
      changesConfirmed ||= rebase.included.size > 0;
    }
  }

  if (logSwaps) {
    begins = logOf(guessesOf({ begins, pending }).map((guess) => afterSwaps(guess, logSwaps)));
    // A swap may change the transactions' keys. The selectors notice that by the identity of `pending`.
    pending = pending.slice();
  }

  const newEntries: NewEntry[] = [];
  for (const added of entries) {
    const entry = afterRemovals(added, removals);
    if (!entry) continue;
    // A transaction must close even if its commit or revert throws. A restored write must not be lost
    // just because its row has not loaded yet.
    const skipOnError = isEnding(entry.action) || isGuessedAgain(entry.action);
    newEntries.push({ entry, isGuess: isGuess(pending, entry), skipOnError });
  }
  return {
    before,
    after: { nextPosition, pending, begins },
    newEntries,
    removals,
    replacements: replacements.sort(byPosition),
    changesConfirmed,
    swaps: logSwaps,
    rebase,
  };
}

import type { Action } from '../actions/action';
import { unitsOf } from '../actions/atom';
import { checkId } from '../actions/check';
import { REVERT_ALL, isEnding, rebaseOf, rewriteOf, tagOf } from '../actions/tag';
import type { Ledger } from './ledger';
import { entriesOf, type Entry } from './log';
import { find, has, toggle, transactionFor, type Pending, type Transaction } from './pending';

export interface Arrival extends Entry {
  /** If it throws it is skipped, where any other new action's throw reaches the caller. */
  readonly lenient: boolean;
}

/** What one dispatch does to history, worked out before any reducer runs. */
export interface Plan {
  /** The log's entries, if any was edited, and the position of the first edit. */
  past: Entry[] | undefined;
  from: number;
  /** The entries of `past` that have taken the place of a guess. */
  replacements: Entry[];
  /** What goes on the end of the log. */
  arrivals: Arrival[];
  position: number;
  pending: Pending;
  rosterChanged: boolean;
}

/**
 * Revert, replace, rebase and an id swap are all edits to the log. Making every edit of an atom
 * first is what lets it replay once. `moveFirst` starts with a rebase onto nothing.
 */
export function plan(ledger: Ledger, action: Action, moveFirst: boolean): Plan {
  let { pending, position } = ledger;
  let past: Entry[] | undefined;
  let arrivals: Arrival[] = [];
  let from = Infinity;
  let rewritten = false;
  const replacements: Entry[] = [];
  /** Opened or closed, but not both. */
  const toggled = new Set<Transaction>();
  /** Transactions whose guesses go, each with the action that takes their place, if any. */
  const undone = new Map<Transaction | undefined, Action | undefined>();

  function arrive(action: Action, lenient: boolean, transaction?: Transaction): void {
    arrivals.push({ position: position++, action, transaction, lenient });
  }

  function flip(transaction: Transaction): Transaction {
    pending = toggle(pending, transaction);
    if (!toggled.delete(transaction)) toggled.add(transaction);
    return transaction;
  }

  function edit(change: <E extends Entry>(entry: E) => E | undefined): void {
    const changeAll = <E extends Entry>(entries: E[]): E[] => {
      const kept: E[] = [];
      for (const entry of entries) {
        const changed = change(entry);
        if (changed) kept.push(changed);
        if (changed !== entry) from = Math.min(from, entry.position);
      }
      return kept;
    };
    past = changeAll(past ?? entriesOf(ledger.log));
    arrivals = changeAll(arrivals);
  }

  function takeGuesses(): Entry[] {
    const guesses: Entry[] = [];
    edit((entry) => (has(pending, entry.transaction) ? void guesses.push(entry) : entry));
    return guesses;
  }

  function moveGuesses(): void {
    for (const guess of takeGuesses()) arrive(guess.action, true, guess.transaction);
  }

  function take(unit: Action): void {
    const tag = tagOf(unit);
    const known = tag && find(pending, checkId('a transaction id', tag.id));
    if (tag?.phase === 'begin') return arrive(unit, false, known ?? flip(transactionFor(tag.id)));
    if (known) {
      flip(known);
      if (tag.phase === 'revert') undone.set(known, undefined);
      else if (tag.replace) return void undone.set(known, unit);
    } else if (unit.type === REVERT_ALL) {
      for (const { transaction } of takeGuesses())
        if (has(pending, transaction)) flip(transaction!);
    }
    arrive(unit, isEnding(unit));
  }

  if (moveFirst) moveGuesses();
  for (const unit of unitsOf(action)) {
    const rewrite = rewriteOf(unit);
    if (rewrite) {
      rewritten = true;
      edit((entry) => {
        const action = rewrite(entry.action);
        return action === entry.action ? entry : { ...entry, action };
      });
    }
    take(unit);
    const rebase = rebaseOf(unit);
    if (!rebase) continue;
    for (const id of rebase.includes) {
      const included = find(pending, id);
      if (included) undone.set(flip(included), undefined);
    }
    moveGuesses();
  }
  if (undone.size) {
    edit((entry) => {
      if (!entry.transaction || !undone.has(entry.transaction)) return entry;
      const action = undone.get(entry.transaction);
      if (!action) return undefined;
      undone.set(entry.transaction, undefined);
      const replacement = { ...entry, action, transaction: undefined, lenient: true };
      if (entry.position < ledger.position) replacements.push(replacement);
      return replacement;
    });
  }

  if (from >= ledger.position) past = undefined;
  const rosterChanged = rewritten || toggled.size > 0;
  return { past, from, replacements, arrivals, position, pending, rosterChanged };
}

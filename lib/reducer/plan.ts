import type { Action } from '../actions/action';
import { checkId } from '../actions/check';
import { hasEnv } from '../actions/env';
import { REVERT_ALL, isEnding, rebaseOf, rewriteOf, tagOf } from '../actions/tag';
import type { Ledger } from './ledger';
import { entriesOf, type Entry } from './log';
import { find, isGuess, toggle, transactionFor, type Transaction } from './pending';

/** What one dispatch does to history, worked out before any reducer runs. */
export type Plan = [
  /** What goes on the end of the log. */
  arrivals: Entry[],
  /** The log's entries, if any was edited. */
  past: Entry[] | undefined,
  /** The position of the first edit. */
  from: number,
  /** The entries that have taken the place of a guess. */
  replacements: Entry[],
];

/**
 * Revert, replace, rebase and an id swap are all edits to the log. Making every edit of an atom
 * first is what lets it replay once. `moveFirst` starts with a rebase onto nothing.
 */
export function plan(draft: Ledger, units: readonly Action[], moveFirst: boolean): Plan {
  const end = draft.position;
  let arrivals: Entry[] = [];
  let past: Entry[] | undefined;
  let from = end;
  const replacements: Entry[] = [];
  /** Transactions whose guesses go, each with the action that takes their place, if any. */
  const undone = new Map<Transaction | undefined, Action | undefined>();

  function arrive(action: Action, lenient: boolean, transaction?: Transaction): void {
    arrivals.push({ position: draft.position++, action, transaction, lenient });
  }

  function flip(transaction: Transaction): Transaction {
    draft.pending = toggle(draft.pending, transaction);
    return transaction;
  }

  function edit(change: (entry: Entry) => Entry | undefined): void {
    const changeAll = (entries: Entry[]): Entry[] => {
      const kept: Entry[] = [];
      for (const entry of entries) {
        const changed = change(entry);
        if (changed) kept.push(changed);
        if (changed !== entry && entry.position < from) from = entry.position;
      }
      return kept;
    };
    past = changeAll(past ?? entriesOf(draft));
    arrivals = changeAll(arrivals);
  }

  function moveGuesses(): void {
    const guesses: Entry[] = [];
    edit((entry) => (isGuess(draft.pending, entry) ? void guesses.push(entry) : entry));
    for (const guess of guesses) arrive(guess.action, true, guess.transaction);
  }

  if (moveFirst) moveGuesses();
  for (const unit of units) {
    const tag = tagOf(unit);
    const rebase = rebaseOf(unit);
    const rewrite = rewriteOf(unit);
    if (tag && tag.id === undefined && hasEnv && process.env.NODE_ENV !== 'production') {
      checkId('a transaction id', tag.id);
    }
    const known = tag && find(draft.pending, tag.id);
    if (rewrite) edit(rewrite);
    if (tag?.phase === 'begin') {
      arrive(unit, false, known ?? flip(transactionFor(tag.id)));
    } else if (known && tag.phase === 'commit' && tag.replace) {
      undone.set(flip(known), unit);
    } else {
      if (known) flip(known);
      if (known && tag.phase === 'revert') undone.set(known, undefined);
      if (unit.type === REVERT_ALL) {
        for (const open of draft.pending.flat()) undone.set(flip(open!), undefined);
      }
      arrive(unit, isEnding(unit));
    }
    if (rebase) {
      for (const id of rebase.includes) {
        const included = find(draft.pending, id);
        if (included) undone.set(flip(included), undefined);
      }
      moveGuesses();
    }
  }
  if (undone.size) {
    edit((entry) => {
      const { position, transaction } = entry;
      if (!undone.has(transaction)) return entry;
      const action = undone.get(transaction);
      if (!action) return undefined;
      undone.set(transaction, undefined);
      const replacement = { position, action, lenient: true };
      if (position < end) replacements.push(replacement);
      return replacement;
    });
  }
  return [arrivals, from < end ? past : undefined, from, replacements];
}

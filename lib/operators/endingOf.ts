import type { Action } from '../actions/action';
import { atomOf } from '../actions/atom';
import { commitOf, revertOf } from '../actions/emissions';
import type { TransactionTag } from '../actions/tag';
import { mark } from '../actions/transaction';
import { hasResult } from '../request/answer';
import type { Transaction } from '../transaction/Transaction';
import type { Mapped, OptimisticOptions } from './options';

export function asAction(mapped: Mapped): Action {
  return Array.isArray(mapped) ? atomOf([...(mapped as Action[])]) : (mapped as Action);
}

export function tagEnding(transaction: Transaction, action: Action, replace = false): Action {
  const { id, verdict, attempts } = transaction;
  const tag: TransactionTag = verdict?.reason
    ? { id, phase: 'revert', reason: verdict.reason, sent: attempts > 0 }
    : { id, phase: 'commit', ...(replace ? { replace } : {}) };
  return mark(action, { transaction: tag });
}

/** The commit or revert for a verdict: the app's own, unless it has no mapper or that throws. */
export function endingOf(
  transaction: Transaction,
  { commit, revert, replace = false }: OptimisticOptions,
  report: (error: unknown) => void,
): Action {
  const { verdict = {}, target } = transaction;
  const { trigger } = target;
  const { reason, result, error } = verdict;
  try {
    if (!reason && commit) {
      return tagEnding(transaction, asAction(commit(result, trigger)), replace);
    }
    if ('error' in verdict && revert) {
      return tagEnding(transaction, asAction(revert(error, trigger)));
    }
  } catch (thrown) {
    report(thrown);
  }
  if (reason) return tagEnding(transaction, revertOf(trigger, verdict));
  if (!replace || commit) return tagEnding(transaction, commitOf(trigger, result));
  // With nothing to put in its place, the guess stays, and no reducer takes `''` for the row.
  if (!hasResult(result)) return tagEnding(transaction, commitOf(trigger, undefined));
  return tagEnding(transaction, commitOf(trigger, result), true);
}

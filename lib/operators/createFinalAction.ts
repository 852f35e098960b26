import type { Action } from '../actions/action';
import { atomOf } from '../actions/atom';
import { commitOf, revertOf } from '../actions/defaultActions';
import type { TransactionTag } from '../actions/tag';
import { withMeta } from '../actions/withMeta';
import { hasResult } from '../request/attemptResult';
import type { Transaction } from '../transaction/Transaction';
import type { ActionOrActions, OptimisticOptions } from './options';

/** Turns what a `begin`, `commit` or `revert` option returned into one action. */
export function asAction(mapped: ActionOrActions): Action {
  return Array.isArray(mapped) ? atomOf([...(mapped as Action[])]) : (mapped as Action);
}

/** Tags an action as the commit or the revert of a decided transaction. */
export function tagFinalAction(transaction: Transaction, action: Action, replace = false): Action {
  const { id, decision, attempts } = transaction;
  const tag: TransactionTag = decision?.reason
    ? { id, phase: 'revert', reason: decision.reason, sent: attempts > 0 }
    : { id, phase: 'commit', ...(replace ? { replace } : {}) };
  return withMeta(action, { transaction: tag });
}

/**
 * Creates the commit or revert of a decided transaction, with the app's `commit` or `revert` option.
 * If that option is missing or throws, the result is the default `T/commit` or `T/revert`.
 */
export function createFinalAction(
  transaction: Transaction,
  { commit, revert, replace = false }: OptimisticOptions,
  report: (error: unknown) => void,
): Action {
  const { decision = {}, target } = transaction;
  const { trigger } = target;
  const { reason, result, error } = decision;
  try {
    if (!reason && commit) {
      return tagFinalAction(transaction, asAction(commit(result, trigger)), replace);
    }
    if ('error' in decision && revert) {
      return tagFinalAction(transaction, asAction(revert(error, trigger)));
    }
  } catch (thrown) {
    report(thrown);
  }
  if (reason) return tagFinalAction(transaction, revertOf(trigger, decision));
  if (!replace || commit) return tagFinalAction(transaction, commitOf(trigger, result));
  // An empty response has nothing to replace the guess with, so the guess stays. The payload is left
  // out, so that no reducer stores `''` as the row.
  if (!hasResult(result)) return tagFinalAction(transaction, commitOf(trigger, undefined));
  return tagFinalAction(transaction, commitOf(trigger, result), true);
}

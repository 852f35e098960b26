import type { Action } from './action';
import { checkId, invalid } from './check';
import {
  HAS_INCLUDES,
  REVERT_ALL,
  type BeginTag,
  type CommitTag,
  type RebaseTag,
  type RevertTag,
  type Tagged,
  type TransactionId,
  type TransactionTag,
} from './tag';
import { withMeta } from './withMeta';

function tag<A extends Action, Tag extends TransactionTag>(
  action: A,
  transaction: Tag,
): Tagged<A, Tag> {
  checkId(`the id given to ${transaction.phase}()`, transaction.id);
  return withMeta(action, { transaction });
}

/**
 * Applies `action` as a guess. Further begins with a pending id join that transaction.
 *
 * @example
 * dispatch(begin('r1', renamed({ id: 7, title: 'Milk' })));
 */
export function begin<A extends Action>(id: TransactionId, action: A): Tagged<A, BeginTag> {
  return tag(action, { id, phase: 'begin' });
}

/**
 * Keeps a transaction's guesses, then applies `action`. With `replace`, `action` takes the place of
 * the first guess instead, the other guesses are removed, and later actions are replayed on top.
 *
 * @example
 * dispatch(commit('r1', saved(row), { replace: true }));
 */
export function commit<A extends Action = Action<'@@transaction/commit'>>(
  id: TransactionId,
  action?: A,
  options?: { replace?: boolean | undefined },
): Tagged<NoInfer<A>, CommitTag> {
  return tag(action ?? ({ type: '@@transaction/commit' } as A), {
    id,
    phase: 'commit',
    ...(action && options?.replace && { replace: true }),
  });
}

/**
 * Removes a transaction's guesses from history, then applies `action`, in one update.
 *
 * @example
 * dispatch(revert('r1', failed('Could not rename')));
 */
export function revert<A extends Action = Action<'@@transaction/revert'>>(
  id: TransactionId,
  action?: A,
): Tagged<NoInfer<A>, RevertTag> {
  return tag(action ?? ({ type: '@@transaction/revert' } as A), { id, phase: 'revert' });
}

/**
 * Reverts everything pending and, with the middleware, aborts the requests.
 *
 * @example
 * dispatch(atom([revertAll(), loggedOut()]));
 */
export function revertAll(): Action<typeof REVERT_ALL> {
  return { type: REVERT_ALL };
}

/**
 * Marks `action` as data from the server, so that pending guesses are applied on top of it. `includes`
 * lists the transactions whose effect the data already has. They count as committed, and their guesses
 * are dropped.
 *
 * @example
 * dispatch(rebase(loaded(push.rows), { includes: push.applied }));
 */
export function rebase<A extends Action>(
  action: A,
  options?: { includes?: readonly TransactionId[] | undefined },
): A & { meta: { rebase: RebaseTag } } {
  const ids: unknown = options?.includes ?? [];
  if (!Array.isArray(ids)) throw invalid('includes', 'an array of transaction ids', ids);
  const tag = { includes: ids.map((id) => checkId('an id in includes', id)) };
  if (options?.includes) Object.defineProperty(tag, HAS_INCLUDES, { value: true });
  return withMeta(action, { rebase: tag });
}

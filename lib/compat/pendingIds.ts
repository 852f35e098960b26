import type { Action } from '../actions/action';
import { REVERT_ALL, rebaseOf, tagOf, type TransactionId } from '../actions/tag';
import { selectPending } from '../reducer/selectPending';

/**
 * The ids that are pending partway through a dispatch. An atom is translated before any of it is
 * reduced, but each member must see the effect of the members before it.
 */
export interface PendingIds {
  has(id: TransactionId): boolean;
  /** Updates the ids for an action that the ledger is about to get. */
  record(action: Action): void;
}

export function trackPendingIds(state: unknown): PendingIds {
  const changes = new Map<TransactionId, boolean>();
  let wasCleared = false;
  const wasPending = (id: TransactionId): boolean =>
    !wasCleared && selectPending(state).some((transaction) => transaction.id === id);

  return {
    has: (id) => changes.get(id) ?? wasPending(id),
    record(action) {
      if (action.type === REVERT_ALL) {
        wasCleared = true;
        changes.clear();
      }
      for (const id of rebaseOf(action)?.includes ?? []) changes.set(id, false);
      const tag = tagOf(action);
      if (tag) changes.set(tag.id, tag.phase === 'begin');
    },
  };
}

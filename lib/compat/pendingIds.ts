import type { Action } from '../actions/action';
import { REVERT_ALL, rebaseOf, tagOf, type TransactionId } from '../actions/tag';
import { selectPending } from '../reducer/selectPending';

/** An atom is translated before any of it is reduced, yet each member must see those before it. */
export interface PendingIds {
  has(id: TransactionId): boolean;
  /** Takes account of an action that the ledger is about to get. */
  follow(action: Action): void;
}

export function trackPendingIds(state: unknown): PendingIds {
  const changes = new Map<TransactionId, boolean>();
  let wasCleared = false;
  const wasPending = (id: TransactionId): boolean =>
    !wasCleared && selectPending(state).some((transaction) => transaction.id === id);

  return {
    has: (id) => changes.get(id) ?? wasPending(id),
    follow(action) {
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

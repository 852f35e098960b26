import type { RevertReason } from '../actions/tag';

/** Whether a transaction commits or reverts, and with what result or error. */
export interface Decision {
  /** Why the transaction reverts. A commit has no reason. */
  readonly reason?: RevertReason;
  readonly result?: unknown;
  /** A failure always has this field, even if its value is `undefined`. */
  readonly error?: unknown;
  /**
   * Set if the cause was an epic that failed or was unsubscribed, and not the user. That is either the
   * transaction's own epic, or the epic that was creating a row that the transaction refers to.
   */
  readonly stopped?: true;
  /** The trigger has a temporary id, and this store has seen no request that creates that row. */
  readonly createUnknown?: true;
}

export const CANCELLED: Decision = { reason: 'cancelled' };
export const STOPPED: Decision = { reason: 'cancelled', stopped: true };
export const SUPERSEDED: Decision = { reason: 'superseded' };
export const DEPENDENCY_FAILED: Decision = { reason: 'dependency' };

/** False for a commit, and for a transaction that is still undecided. */
export function isRevert(decision: Decision | undefined): boolean {
  return !!decision?.reason;
}

export function failed(error: unknown): Decision {
  return { reason: 'error', error };
}

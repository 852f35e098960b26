import type { RevertReason } from '../actions/tag';

/** Whether a transaction commits or reverts, and with what result or error. */
export interface Decision {
  /** Why the transaction reverts. A commit has no reason. */
  readonly reason?: RevertReason;
  readonly result?: unknown;
  /** A failure always has this field, even if its value is `undefined`. */
  readonly error?: unknown;
  /** The user did not cancel. The epic was unsubscribed or failed, or that of a create it depends on. */
  readonly stopped?: true;
  /** The trigger has a temporary id, and this store has seen no create for that row. */
  readonly createUnknown?: true;
}

export const CANCELLED: Decision = { reason: 'cancelled' };
export const STOPPED: Decision = { reason: 'cancelled', stopped: true };
export const SUPERSEDED: Decision = { reason: 'superseded' };
export const DEPENDENCY_FAILED: Decision = { reason: 'dependency' };

export function failed(error: unknown): Decision {
  return { reason: 'error', error };
}

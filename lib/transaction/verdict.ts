import type { RevertReason } from '../actions/tag';

/** Whether a transaction commits or reverts, and with what result or error. */
export interface Verdict {
  /** Why the transaction reverts. A commit has no reason. */
  readonly reason?: RevertReason;
  readonly result?: unknown;
  /** A failure always has this field, even if its value is `undefined`. */
  readonly error?: unknown;
  /** The user did not cancel. The epic was unsubscribed or failed, or that of a create it depends on. */
  readonly stopped?: true;
  /** The trigger has a temporary id, and this store has seen no create for that row. */
  readonly unheardOf?: true;
}

export const CANCELLED: Verdict = { reason: 'cancelled' };
export const STOPPED: Verdict = { reason: 'cancelled', stopped: true };
export const SUPERSEDED: Verdict = { reason: 'superseded' };
export const ORPHANED: Verdict = { reason: 'dependency' };

export function failed(error: unknown): Verdict {
  return { reason: 'error', error };
}

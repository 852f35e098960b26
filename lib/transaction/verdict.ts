import type { RevertReason } from '../actions/tag';

/** How a transaction is to end. */
export interface Verdict {
  /** Why it reverts. A commit has none. */
  readonly reason?: RevertReason;
  readonly result?: unknown;
  /** Present, even if undefined, for a failure. */
  readonly error?: unknown;
  /** Its stream, or that of a create it waits for, was unsubscribed or failed. Nobody asked for that. */
  readonly stopped?: true;
  /** It names a row whose create this store has never heard of. */
  readonly unheardOf?: true;
}

export const CANCELLED: Verdict = { reason: 'cancelled' };
export const STOPPED: Verdict = { reason: 'cancelled', stopped: true };
export const SUPERSEDED: Verdict = { reason: 'superseded' };
export const ORPHANED: Verdict = { reason: 'dependency' };

export function failed(error: unknown): Verdict {
  return { reason: 'error', error };
}

import type { TransactionId } from '../actions/tag';

/** What `onProblem` is told. */
export interface OutboxProblem {
  readonly kind:
    /** Storage failed, or can't hold a trigger whole. The write is sent all the same. */
    | 'storage'
    /** A record, the saved state or a message from another tab can't be understood. */
    | 'damaged'
    /** A record or the saved state is from a later release of the app or of this library. */
    | 'too-new'
    /** A write is past `maxAge`, or data has an earlier `version` and there is no `migrate`. */
    | 'too-old'
    /** No `outbox.optimistic` has the name in a stored write. */
    | 'no-operator'
    /** The write keeps failing while other requests succeed. */
    | 'stuck';
  readonly id?: TransactionId;
  readonly error?: unknown;
}

export type Report = (problem: OutboxProblem) => void;

export function problem(
  kind: OutboxProblem['kind'],
  message: string,
  id?: TransactionId,
): OutboxProblem {
  const error = new Error(`optimistic-epics: ${message}`);
  return id === undefined ? { kind, error } : { kind, id, error };
}

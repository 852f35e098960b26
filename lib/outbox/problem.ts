import type { TransactionId } from '../actions/tag';

/** What `onProblem` is told. */
export interface OutboxProblem {
  readonly kind:
    /** Storage failed, or can't hold a trigger whole. The write is sent all the same. */
    | 'storage'
    /** A record, or a message from another tab, makes no sense. */
    | 'damaged'
    /** It is from a later release of the app or of this library. */
    | 'too-new'
    /** It is past `maxAge`, or from an earlier `version` and there is no `migrate`. */
    | 'too-old'
    /** No `outbox.optimistic` has its name. */
    | 'no-operator';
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

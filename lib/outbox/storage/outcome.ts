import { serializeError, type SerializedError } from '../../actions/error';
import { isPlain } from '../../actions/plain';
import type { Key, RevertReason } from '../../actions/tag';
import type { Decision } from '../../transaction/decision';
import { FORMAT } from './keys';
import type { WriteRecord } from './writeRecord';

/**
 * How a write finished. It is stored for a while, so that other tabs and the next page load can apply
 * it. The outcome of a failed write stays until the user retries or discards the write.
 */
export interface StoredOutcome {
  readonly format: typeof FORMAT;
  /** In milliseconds since 1970. Outcomes are applied in this order. */
  readonly finishedAt: number;
  /** Why the write reverted. A commit has no reason. */
  readonly reason?: RevertReason | undefined;
  readonly result?: unknown;
  readonly error?: SerializedError | undefined;
  /** The real id of each row that the write created, by its temporary id. */
  readonly created?: Readonly<Record<string, Key>> | undefined;
  /** Only a commit and a failed write keep their record. */
  readonly record?: WriteRecord | undefined;
}

const REASONS: unknown[] = [undefined, 'error', 'timeout', 'superseded', 'cancelled', 'dependency'];

export function isDecision(value: unknown): value is Decision {
  return isPlain(value) && REASONS.includes(value.reason);
}

export function isOutcome(value: unknown): value is StoredOutcome {
  if (!isPlain(value) || !REASONS.includes(value.reason)) return false;
  return value.format === FORMAT && Number.isFinite(value.finishedAt);
}

export function isCommit(outcome: StoredOutcome | undefined): boolean {
  return !!outcome && !outcome.reason;
}

/** True for the outcome of a write in the failed list. */
export function isInFailedList(outcome: StoredOutcome | undefined): boolean {
  return !!outcome?.reason && !!outcome.record;
}

/** Turns a stored error back into an `Error`. */
export function toError(error: unknown): Error {
  return Object.assign(new Error(), serializeError(error));
}

export function decisionOf({ reason, result, error }: StoredOutcome): Decision {
  if (!reason) return { result };
  return error ? { reason, error: toError(error) } : { reason };
}

import type { Action } from '../actions/action';
import type { SerializedError } from '../actions/error';
import { isPlain } from '../actions/plain';
import type { TransactionId } from '../actions/tag';
import type { OutboxContext } from './context';
import type { OutboxProblem } from './problem';
import { attemptsOf } from './storage/writeRecord';
import { byOrder, type Write } from './writes/Write';

export interface OutboxStatus {
  /** The writes that have not finished, including those of other tabs. */
  readonly pending: number;
  /** The records that are damaged, or of a version that this tab can't use. */
  readonly unusable: number;
  /**
   * What holds back all writes, if anything: `'restore'` while they are read, `'login'` after a 401,
   * `'resume'` after `pause()`, `'network'` while offline, and `'server'` after a 429.
   */
  readonly waitingFor: 'restore' | 'login' | 'resume' | 'network' | 'server' | undefined;
}

/** One entry of `outbox.list()`. */
export type OutboxWrite =
  | {
      readonly id: TransactionId;
      /** The name of its `outbox.optimistic`. */
      readonly operator: string;
      readonly trigger: Action;
      /** When it was made, in milliseconds since 1970. */
      readonly time: number;
      /** An attempt has started, so the server may have the write. */
      readonly sent: boolean;
      /** How many attempts have started. Like `error`, it is there once an attempt has failed. */
      readonly attempts?: number;
      /** The error of the last attempt that failed. */
      readonly error?: SerializedError;
      readonly problem?: undefined;
    }
  | {
      readonly id: TransactionId;
      readonly problem: OutboxProblem['kind'];
      /** As it was found. */
      readonly record: unknown;
    };

export function statusOf(context: OutboxContext): OutboxStatus {
  const { pending, unusable } = context.writes;
  return { pending: pending.size, unusable: unusable.size, waitingFor: waitingFor(context) };
}

function waitingFor({ pauses, restorer, connectivity }: OutboxContext): OutboxStatus['waitingFor'] {
  if (pauses.reason) return pauses.reason;
  if (restorer.isLoading) return 'restore';
  if (!connectivity.isOnline) return 'network';
  return pauses.isRateLimited ? 'server' : undefined;
}

export function isSameStatus(a: OutboxStatus, b: OutboxStatus): boolean {
  return a.pending === b.pending && a.unusable === b.unusable && a.waitingFor === b.waitingFor;
}

export function listWrites({ writes }: OutboxContext): OutboxWrite[] {
  const unusable = [...writes.unusable.values()].map(({ id, kind, value }) => ({
    order: (isPlain(value) && Number(value.order)) || 0,
    entry: { id, problem: kind, record: value },
  }));
  const pending = [...writes.pending]
    .sort(byOrder)
    .map((write) => ({ order: write.record.order, entry: describe(write) }));
  return [...unusable, ...pending].sort((a, b) => a.order - b.order).map(({ entry }) => entry);
}

function describe({ record, running, problem }: Write): OutboxWrite {
  const { id, operator, trigger, time, sent = false, failures } = record;
  if (problem && !running) return { id, problem, record };
  const failure = failures?.error && { attempts: attemptsOf(record), error: failures.error };
  return { id, operator, trigger, time, sent, ...failure };
}

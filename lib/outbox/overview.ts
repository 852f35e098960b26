import type { Action } from '../actions/action';
import type { TransactionId } from '../actions/tag';
import type { Restorer } from './Restorer';
import type { Roster } from './Roster';
import type { Runners } from './Runners';
import type { Valve } from './Valve';
import type { OutboxProblem } from './problem';

export interface OutboxStatus {
  /** The writes that have not ended, those of other tabs included. */
  readonly pending: number;
  /** The records that are damaged, or of a version that this tab can't use. */
  readonly unusable: number;
  /**
   * What holds them all, if anything: `'restore'` while they are read, `'login'` after a 401, `'resume'`
   * after `pause()`, and `'network'` while offline.
   */
  readonly waitingFor: 'restore' | 'login' | 'resume' | 'network' | undefined;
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
      /** An attempt has left, so the server may have it. */
      readonly sent: boolean;
      readonly problem?: undefined;
    }
  | {
      readonly id: TransactionId;
      readonly problem: OutboxProblem['kind'];
      /** As it was found. */
      readonly record: unknown;
    };

export function statusOf(roster: Roster, restorer: Restorer, valve: Valve): OutboxStatus {
  const waitingFor = restorer.isLoading && !valve.isPaused ? 'restore' : valve.waitingFor;
  return { pending: roster.writes.size, unusable: roster.unusable.size, waitingFor };
}

export function isSameStatus(a: OutboxStatus, b: OutboxStatus): boolean {
  return a.pending === b.pending && a.unusable === b.unusable && a.waitingFor === b.waitingFor;
}

export function listOf(roster: Roster, runners: Runners): OutboxWrite[] {
  return roster.inOrder().map(({ write, unusable }): OutboxWrite => {
    if (!write) return { id: unusable.id, problem: unusable.kind, record: unusable.value };
    const { record } = write;
    const { id, operator, trigger, time, sent = false } = record;
    const problem = runners.problemOf(write);
    return problem ? { id, problem, record } : { id, operator, trigger, time, sent };
  });
}

import type { Action } from '../actions/action';
import type { Keys, TransactionId } from '../actions/tag';
import type { Transaction } from '../transaction/Transaction';
import type { Decision } from '../transaction/decision';

export interface Attempt {
  /** Counted from 1. */
  readonly number: number;
  readonly sent: number;
  /** True if another tab made the attempt, or this tab did before a reload. */
  readonly elsewhere: boolean;
  ended?: number;
  /** The property exists only if the attempt failed. Its value may still be `undefined`. */
  error?: unknown;
}

export interface Outcome extends Decision {
  /** `'unknown'` if the action that ended the transaction does not say how. */
  readonly phase: 'commit' | 'revert' | 'unknown';
  /** A `rebase` or a manual `commit` confirmed the write before its request finished. */
  readonly included?: boolean;
  /** The action that ended a manual transaction, which is one that no operator started. */
  readonly action?: Action | undefined;
}

/** The record of one transaction. Times are on the clock of RxJS's schedulers. */
export interface TimelineEntry {
  /** A short name for the transaction, counted from 1. */
  readonly number: number;
  readonly id: TransactionId;
  readonly startedAt: number;
  /** The total idle time before this transaction, which the timeline leaves out. */
  readonly skippedTime: number;
  /** Only the most recent attempts are kept. */
  readonly attempts: Attempt[];
  /** A manual transaction has no trigger, so this is its guess. */
  trigger: Action;
  key: Keys | undefined;
  /** Set only while the transaction is pending, and never for a manual transaction. */
  transaction?: Transaction | undefined;
  outcome?: Outcome;
  endedAt?: number;
}

import type { Action } from '../actions/action';
import type { Keys, TransactionId } from '../actions/tag';
import type { Transaction } from '../transaction/Transaction';
import type { Verdict } from '../transaction/verdict';

export interface Attempt {
  /** From 1. */
  readonly number: number;
  readonly sent: number;
  /** Another tab made it, or this one before a reload. */
  readonly elsewhere: boolean;
  ended?: number;
  /** Present, even if undefined, if it failed. */
  error?: unknown;
}

export interface Ending extends Verdict {
  /** Unknown if the action that ended it doesn't say. */
  readonly phase: 'commit' | 'revert' | 'unknown';
  /** The store had it as committed before its request was over. */
  readonly included?: boolean;
  /** The action that ended one with no operator. */
  readonly action?: Action | undefined;
}

/** What is remembered of one transaction. Times are on the clock of RxJS's schedulers. */
export interface Entry {
  /** From 1. A shorter name than its id. */
  readonly number: number;
  readonly id: TransactionId;
  readonly begun: number;
  /** For how long before it nothing was pending, in all. The timeline leaves that time out. */
  readonly idle: number;
  /** The latest few. */
  readonly attempts: Attempt[];
  /** For one that was begun by hand, its guess. */
  trigger: Action;
  key: Keys | undefined;
  /** Only while it is pending, and never for one that was begun by hand. */
  transaction?: Transaction | undefined;
  ending?: Ending;
  ended?: number;
}

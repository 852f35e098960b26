import type { ObservableInput, RetryConfig } from 'rxjs';
import type { Action } from '../actions/action';
import { checkCount, checkFunction, checkOptionsOf, checkTime, invalid } from '../actions/check';
import type { Keys, TransactionId } from '../actions/tag';
import type { Queue } from '../request/createQueue';
import type { TempIds } from '../temp-ids/createTempIds';

const POLICIES = ['merge', 'switch', 'concat', 'exhaust', 'latest'] as const;
export type Concurrency = (typeof POLICIES)[number];

/** What the `begin`, `commit` and `revert` options return: an action, or several to emit as an atom. */
export type ActionOrActions = Action | readonly Action[];

type Optional<Options> = { [Name in keyof Options]?: Options[Name] | undefined };

export type OptimisticOptions<
  T extends Action = Action,
  Result = unknown,
  Begin extends ActionOrActions = ActionOrActions,
  Commit extends ActionOrActions = ActionOrActions,
  Revert extends ActionOrActions = ActionOrActions,
> = Optional<{
  /**
   * What happens to a new trigger while a transaction with the same key is pending.
   * - `'merge'` (the default) sends both requests at once.
   * - `'switch'` reverts the older transaction and aborts its request.
   * - `'concat'` queues the new request behind the older one.
   * - `'exhaust'` ignores the new trigger.
   * - `'latest'` queues the new request, and reverts any older one that has not been sent.
   */
  concurrency: Concurrency;
  /** The row or rows that a trigger writes to. `concurrency` and `queue` apply to each key. */
  key: (trigger: T) => Keys;
  /** With `'switch'` or `'latest'`: merges a superseded trigger into the one that supersedes it. */
  coalesce: (older: T, newer: T) => T;
  /** Throw from this to fail a response that only looks like a success. The request is not retried. */
  check: (result: Result, context: { response: Response | undefined; trigger: T }) => void;
  /** Your own begin, in place of `T/begin`. */
  begin: (trigger: T) => Begin;
  /** Your own commit, in place of `T/commit`. */
  commit: (result: Result, trigger: T) => Commit;
  /** Your own revert for errors and timeouts, in place of `T/revert`. */
  revert: (error: unknown, trigger: T) => Revert;
  /** The commit takes the guess's place in history, so its reducer must make the whole change. */
  replace: boolean;
  /** Delays the request, but not the guess, by this many milliseconds or until the stream emits. */
  delay: number | ((trigger: T) => ObservableInput<unknown>);
  /** Reverts the transaction, sent or not, when the stream emits. */
  cancelOn: (trigger: T) => ObservableInput<unknown>;
  /** How many milliseconds each attempt may take. */
  timeout: number;
  /** How many more attempts to make, or RxJS's `RetryConfig`, such as `backoff()`. */
  retry: number | RetryConfig;
  /** Your own transaction ids. An id that belongs to a pending transaction is an error. */
  id: (trigger: T) => TransactionId;
  /** Called when one of these callbacks throws. The default is `console.error`. */
  onCallbackError: (error: unknown) => void;
  /** From `createQueue()`: sends the requests for a key one at a time, across several operators. */
  queue: Queue;
  /** From `createTempIds()`: a request waits for the real ids of the rows that it refers to. */
  tempIds: TempIds;
  /** For a request that creates a row, or several: the temporary ids that the trigger gives them. */
  tempId: (trigger: T) => Keys;
  /** With `tempId`: the ids that the server gave them, in the same order. */
  realId: (result: Result, trigger: T) => Keys;
}>;

const CALLBACKS = [
  'key',
  'coalesce',
  'check',
  'begin',
  'commit',
  'revert',
  'cancelOn',
  'id',
  'onCallbackError',
  'tempId',
  'realId',
] as const;

export function checkOptions(options: OptimisticOptions): void {
  const others = ['concurrency', 'replace', 'delay', 'timeout', 'retry', 'queue', 'tempIds'];
  checkOptionsOf('optimistic', options, [...others, ...CALLBACKS]);
  const { concurrency = 'merge', delay, timeout, retry, queue, tempIds, tempId, realId } = options;
  if (!POLICIES.includes(concurrency)) {
    throw invalid('concurrency', `one of ${POLICIES.join(', ')}`, concurrency);
  }
  for (const name of CALLBACKS) if (options[name] !== undefined) checkFunction(name, options[name]);
  if (options.coalesce && concurrency !== 'switch' && concurrency !== 'latest') {
    const fix = 'No other policy displaces a trigger.';
    throw invalid('concurrency', "'switch' or 'latest' to go with coalesce", concurrency, fix);
  }
  if (typeof delay !== 'function') checkTime('delay', delay);
  checkTime('timeout', timeout);
  const retries = typeof retry === 'object' && retry ? retry : { count: retry };
  checkCount('retry', retries.count, 0);
  if (typeof retries.delay !== 'function') checkTime('retry.delay', retries.delay);
  if (queue && !queue.addOns) throw invalid('queue', 'made by createQueue()', queue);
  if ((tempIds ?? tempId ?? realId) && !tempIds?.createAddOn) {
    throw invalid('tempIds', 'made by createTempIds()', tempIds);
  }
  if (!tempId !== !realId) checkFunction(tempId ? 'realId' : 'tempId', undefined);
}

import { Subscription, asyncScheduler, type ObservableInput, type RetryConfig } from 'rxjs';
import type { Action } from '../actions/action';
import type { TransactionId } from '../actions/tag';
import type { AddOn, Change, Wait } from '../transaction/AddOn';
import type { Transaction } from '../transaction/Transaction';
import type { Decision } from '../transaction/decision';
import type { AttemptResult } from './attemptResult';
import { attempt } from './attempt';
import { hasRetryAfter } from './retryAfter';
import { after, scheduleWake } from './time';
import { onFirstValue } from './onFirstValue';

export interface RequestContext {
  /** Aborted when this attempt is cancelled or times out, and never after it has succeeded. */
  readonly signal: AbortSignal;
  /** An idempotency key. It is the same for every attempt, and unique across tabs and reloads. */
  readonly id: TransactionId;
  /** 1 for the first attempt. */
  readonly attempt: number;
}

export type ApiCall = (trigger: Action, context: RequestContext) => unknown;

/** RxJS's `RetryConfig.delay`, which may also call `announce` to tell the inspector how long it waits. */
export type RetryDelay = (
  error: unknown,
  retry: number,
  announce?: (milliseconds: number) => void,
) => ObservableInput<unknown>;

/** What all the requests of one operator have in common. */
export interface RequestOptions {
  readonly apiCall: ApiCall;
  readonly timeout: number | undefined;
  readonly retry: number | RetryConfig | undefined;
  /**
   * True if the request creates a row, whose id is in the response's body. A success whose body
   * breaks off is then retried, if `retry` allows.
   */
  readonly needsResult: boolean;
  /** May turn an attempt's success into a failure, as the `check` option does. */
  readonly validate: (attemptResult: AttemptResult, trigger: Action) => AttemptResult;
  /**
   * The outbox's hook into each result. If it returns `{ error }`, the `retry` option is ignored, and the
   * request is made again when the outbox's gate opens.
   */
  readonly intercept?: (
    attemptResult: AttemptResult,
    transaction: Transaction,
  ) => { error: unknown } | undefined;
}

const GET_SIGNAL = /* @__PURE__ */ Symbol();

/**
 * All contexts share this getter. V8 would keep a getter in an object literal alive, with everything
 * that it refers to, until a full garbage collection.
 */
const LAZY_SIGNAL: PropertyDescriptor = {
  enumerable: true,
  configurable: true,
  get(this: { [GET_SIGNAL]: () => AbortSignal }) {
    return this[GET_SIGNAL]();
  },
};

function contextOf(
  id: TransactionId,
  attempt: number,
  getSignal: () => AbortSignal,
): RequestContext {
  const context = Object.defineProperty({ id, attempt }, GET_SIGNAL, { value: getSignal });
  return Object.defineProperty(context, 'signal', LAZY_SIGNAL) as RequestContext;
}

function decisionFor(error: unknown): Decision {
  const timedOut = (error as Error | undefined)?.name === 'TimeoutError';
  return { reason: timedOut ? 'timeout' : 'error', error };
}

/** Calls `apiCall` whenever its transaction is sent, and is the gate that delays a retry. */
export class Request implements AddOn {
  readonly #options: RequestOptions;
  /** The attempt in flight, or the wait for the next. */
  #work = Subscription.EMPTY;
  #wait: Wait | undefined;
  #failures = 0;

  constructor(options: RequestOptions) {
    this.#options = options;
  }

  gate(): Wait | undefined {
    return this.#wait;
  }

  observe(transaction: Transaction, { event, update }: Change): void {
    if (event === 'send') update.defer(() => this.#attempt(transaction));
    if (event === 'retryNow' && this.#wait && !hasRetryAfter(transaction.lastError)) {
      this.#work.unsubscribe();
      this.#wait = undefined;
      update.defer(() => scheduleWake(transaction));
    }
    // 'release' is needed too: a `bufferAtom` can release the transaction while its revert is being
    // emitted, and the request must be aborted before the next one starts.
    if (event === 'decide' || event === 'release') {
      update.defer(() => this.#work.unsubscribe());
    }
  }

  #attempt(transaction: Transaction): void {
    if (transaction.state !== 'sending') return;
    const { apiCall, timeout } = this.#options;
    const { id, attempts, target } = transaction;
    const results = attempt(
      (getSignal) => apiCall(target.trigger, contextOf(id, attempts, getSignal)),
      timeout,
    );
    // This is created first, because a result or a cancellation may come before `subscribe` returns.
    const work = (this.#work = new Subscription());
    work.add(results.subscribe((attemptResult) => this.#handleResult(transaction, attemptResult)));
  }

  #handleResult(transaction: Transaction, given: AttemptResult): void {
    const { validate, intercept, needsResult, retry = 0 } = this.#options;
    const attemptResult = validate(given, transaction.target.trigger);
    const intercepted = intercept?.(attemptResult, transaction);
    if (intercepted) return this.#retry(transaction, intercepted.error, undefined);
    const { count = Infinity, delay } = typeof retry === 'number' ? { count: retry } : retry;
    const mayRetry = this.#failures < count;
    this.#failures += 1;
    if (!attemptResult.ok) {
      if (mayRetry && !attemptResult.final) this.#retry(transaction, attemptResult.error, delay);
      else transaction.finish(decisionFor(attemptResult.error));
    } else if (mayRetry && needsResult && attemptResult.bodyError) {
      this.#retry(transaction, attemptResult.bodyError, delay);
    } else {
      transaction.finish({ result: attemptResult.result });
    }
  }

  #retry(transaction: Transaction, error: unknown, delay: number | RetryDelay | undefined): void {
    if (transaction.decision) return;
    const announce = (milliseconds: number): void => {
      this.#wait = { reason: 'retry', until: asyncScheduler.now() + milliseconds };
    };
    const pause = (): ObservableInput<unknown> => {
      if (typeof delay === 'function') return delay(error, this.#failures, announce);
      if (delay === undefined) return [0];
      announce(delay);
      return after(delay);
    };
    this.#wait = { reason: 'retry' };
    const work = (this.#work = new Subscription());
    const pausing = onFirstValue(pause, {
      next: () => {
        this.#wait = undefined;
        scheduleWake(transaction);
      },
      // As in RxJS's `retry`, a delay stops the retries by failing, or by completing without a value.
      error: (thrown) => transaction.finish(decisionFor(thrown)),
      empty: () => transaction.finish(decisionFor(error)),
    });
    work.add(pausing);
    // 'retry' frees the `parallel` slot, so it comes last. If the delay has given up synchronously, the
    // transaction is then reverted before another request can start.
    transaction.retry(error);
    scheduleWake(transaction);
  }
}

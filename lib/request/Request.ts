import { Subscription, asyncScheduler, type ObservableInput, type RetryConfig } from 'rxjs';
import type { Action } from '../actions/action';
import type { TransactionId } from '../actions/tag';
import type { AddOn, Change, Transaction, Wait } from '../transaction/Transaction';
import type { Verdict } from '../transaction/verdict';
import type { Answer } from './answer';
import { attempt } from './attempt';
import { after, wakeInTurn } from './time';
import { watch } from './watch';

export interface RequestContext {
  /** Aborts when this attempt is abandoned, and never after it has succeeded. */
  readonly signal: AbortSignal;
  /** The same for every attempt, and unique across tabs and reloads: an idempotency key. */
  readonly id: TransactionId;
  /** 1 for the first attempt. */
  readonly attempt: number;
}

export type ApiCall = (trigger: Action, context: RequestContext) => unknown;

/** RxJS's `RetryConfig.delay`, which may also say how many milliseconds it will take. */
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
  /** Has the last word on an answer. */
  readonly judge: (answer: Answer, trigger: Action) => Answer;
}

function verdictFor(error: unknown): Verdict {
  const timedOut = (error as Error | undefined)?.name === 'TimeoutError';
  return { reason: timedOut ? 'timeout' : 'error', error };
}

/** Makes one transaction's attempts, as its observer, and is the gate that spaces them out. */
export class Request implements AddOn {
  readonly #options: RequestOptions;
  /** The attempt in flight, or the wait for the next. */
  #work = Subscription.EMPTY;
  #wait: Wait | undefined;

  constructor(options: RequestOptions) {
    this.#options = options;
  }

  gate(): Wait | undefined {
    return this.#wait;
  }

  observe(transaction: Transaction, { event, update }: Change): void {
    if (event === 'send') update.afterwards(() => this.#attempt(transaction));
    if (event === 'decide') update.afterwards(() => this.#work.unsubscribe());
  }

  #attempt(transaction: Transaction): void {
    if (transaction.state !== 'sending') return;
    const { apiCall, timeout, judge } = this.#options;
    const { id, attempts, target } = transaction;
    const answers = attempt(
      (getSignal) =>
        apiCall(target.trigger, {
          id,
          attempt: attempts,
          get signal() {
            return getSignal();
          },
        }),
      timeout,
    );
    // Made first, because the answer or a cancellation may come before `subscribe` returns.
    const work = (this.#work = new Subscription());
    work.add(answers.subscribe((answer) => this.#take(transaction, judge(answer, target.trigger))));
  }

  #take(transaction: Transaction, answer: Answer): void {
    if (answer.ok) return transaction.finish({ result: answer.result });
    const { retry = 0 } = this.#options;
    const { count = Infinity, delay } = typeof retry === 'number' ? { count: retry } : retry;
    if (answer.final || transaction.attempts > count) {
      transaction.finish(verdictFor(answer.error));
    } else {
      this.#retry(transaction, answer.error, delay);
    }
  }

  #retry(transaction: Transaction, error: unknown, delay: number | RetryDelay | undefined): void {
    if (transaction.verdict) return;
    const announce = (milliseconds: number): void => {
      this.#wait = { reason: 'retry', until: asyncScheduler.now() + milliseconds };
    };
    const pause = (): ObservableInput<unknown> => {
      if (typeof delay === 'function') return delay(error, transaction.attempts, announce);
      if (delay === undefined) return [0];
      announce(delay);
      return after(delay);
    };
    this.#wait = { reason: 'retry' };
    const work = (this.#work = new Subscription());
    const pausing = watch(pause, {
      next: () => {
        this.#wait = undefined;
        wakeInTurn(transaction);
      },
      // A delay gives up by failing, or by ending with no value.
      error: (thrown) => transaction.finish(verdictFor(thrown)),
      empty: () => transaction.finish(verdictFor(error)),
    });
    work.add(pausing);
    // Only now, so that one which gives up at once doesn't free its place ahead of its revert.
    transaction.retry(error);
    wakeInTurn(transaction);
  }
}

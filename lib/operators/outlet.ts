import { asapScheduler, takeWhile, type Observable, type Subscriber } from 'rxjs';
import type { Action } from '../actions/action';
import { asOne } from '../actions/atom';
import type { Verdict } from '../actions/link';
import type { Transaction } from './transaction';
import { uniqueId } from './uniqueId';

export const CANCELLED: Verdict = { phase: 'revert', reason: 'cancelled' };

/** One subscription to an operator. It sees to it that every begin ends, however the stream does. */
export class Outlet {
  /** Begun, and not yet released. */
  readonly open = new Set<Transaction>();
  /** Begun in the store, and not yet ended there. */
  readonly unsettled = new Set<Transaction>();
  #prefix: string | undefined;
  #count = 0;
  #sourceDone = false;
  #completed = false;

  constructor(
    readonly owner: object,
    readonly subscriber: Subscriber<Action>,
  ) {
    subscriber.add(() => this.#cancel());
  }

  nextId(): string {
    return `${(this.#prefix ??= uniqueId())}-${++this.#count}`;
  }

  /** Feeds the source to `next`. The output ends as the source does, once nothing is open. */
  listen<T>(source: Observable<T>, next: (value: T) => void, flush?: () => void): void {
    const { subscriber } = this;
    // `takeWhile` stops a synchronous source, which runs before its subscription can be closed.
    const subscription = source.pipe(takeWhile(() => !subscriber.closed)).subscribe({
      next,
      error: (error: unknown) => this.fail(error),
      complete: () => {
        if (subscriber.closed) return;
        flush?.();
        this.#sourceDone = true;
        this.completeIfIdle();
      },
    });
    subscriber.add(subscription);
  }

  send(transaction: Transaction, actions: readonly Action[]): void {
    if (this.subscriber.closed) transaction.deliver(asOne(actions));
    else this.subscriber.next(asOne(actions));
  }

  fail(error: unknown): void {
    const ended = this.#endAll();
    for (const [transaction, actions] of ended) this.send(transaction, actions);
    this.subscriber.error(error);
  }

  completeIfIdle(): void {
    if (!this.#sourceDone || this.open.size) return;
    this.#completed = true;
    this.subscriber.complete();
  }

  /** Ends all before any is released, or releasing one would send the next in its queue. */
  #endAll(): (readonly [Transaction, Action[]])[] {
    return [...this.open]
      .map((transaction) => [transaction, transaction.end(CANCELLED)] as const)
      .filter(([, actions]) => actions.length);
  }

  #cancel(): void {
    if (this.#completed) return;
    const ended = this.#endAll();
    const joined = ended.filter(([transaction]) => transaction.dispatch);
    for (const [transaction, actions] of ended) {
      if (!transaction.dispatch) transaction.deliver(asOne(actions));
    }
    for (const transaction of this.open) transaction.work.unsubscribe();
    joined[0]?.[0].deliver(asOne(joined.flatMap(([, actions]) => actions)));
    if (!this.open.size && !this.unsettled.size) return;
    // By the end of the tick, epics that share a queue with this one have been cancelled too, and
    // redux-observable's own queue is empty: an ending that has not arrived by then was lost.
    asapScheduler.schedule(() => {
      for (const transaction of this.open) transaction.release();
      for (const transaction of this.unsettled) transaction.resend();
    });
  }
}

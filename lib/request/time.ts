import { NEVER, queueScheduler, timer, type Observable } from 'rxjs';
import type { Transaction } from '../transaction/Transaction';

/** Timers hold 31 bits of milliseconds, nearly 25 days, and fire at once when given more. */
export const LONGEST_TIMER = 2 ** 31 - 1;

export function after(milliseconds: number): Observable<unknown> {
  return milliseconds > LONGEST_TIMER ? NEVER : timer(milliseconds);
}

/** Wakes a transaction, so that a long line of synchronous answers is a loop and no recursion. */
export function wakeInTurn(transaction: Transaction): void {
  queueScheduler.schedule(() => transaction.wake());
}

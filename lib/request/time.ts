import { NEVER, queueScheduler, timer, type Observable } from 'rxjs';
import type { Transaction } from '../transaction/Transaction';

/** Timers hold 31 bits of milliseconds, nearly 25 days, and fire at once when given more. */
export const MAX_TIMER_MS = 2 ** 31 - 1;

/** RxJS's `timer`, except that a time too long for a timer never comes. */
export function after(milliseconds: number): Observable<unknown> {
  return milliseconds > MAX_TIMER_MS ? NEVER : timer(milliseconds);
}

/** Wakes a transaction through a queue, so that many synchronous requests can't overflow the stack. */
export function scheduleWake(transaction: Transaction): void {
  queueScheduler.schedule(() => transaction.wake());
}

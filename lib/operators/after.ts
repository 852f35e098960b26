import { NEVER, timer, type Observable } from 'rxjs';

/** Timers hold 31 bits of milliseconds, nearly 25 days, and fire at once when given more. */
export const LONGEST_TIMER = 2 ** 31 - 1;

export function after(milliseconds: number): Observable<unknown> {
  return milliseconds > LONGEST_TIMER ? NEVER : timer(milliseconds);
}

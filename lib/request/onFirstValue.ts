import { defer, take, type ObservableInput, type Subscription } from 'rxjs';

interface Callbacks {
  next(): void;
  /** The stream failed, or `create` threw. */
  error(error: unknown): void;
  /** The stream completed without a value. */
  empty?(): void;
}

/** Waits for the first value of a stream that the app makes. */
export function onFirstValue(
  create: () => ObservableInput<unknown>,
  callbacks: Callbacks,
): Subscription {
  let empty = true;
  return defer(create)
    .pipe(take(1))
    .subscribe({
      next() {
        empty = false;
        callbacks.next();
      },
      error: callbacks.error,
      complete() {
        if (empty) callbacks.empty?.();
      },
    });
}

import { defer, take, type ObservableInput, type Subscription } from 'rxjs';

interface Watcher {
  next(): void;
  /** The stream failed, or `create` threw. */
  error(error: unknown): void;
  /** It ended with no value. */
  empty?(): void;
}

/** Waits for the first value of a stream that the app makes. */
export function watch(create: () => ObservableInput<unknown>, watcher: Watcher): Subscription {
  let empty = true;
  return defer(create)
    .pipe(take(1))
    .subscribe({
      next() {
        empty = false;
        watcher.next();
      },
      error: watcher.error,
      complete() {
        if (empty) watcher.empty?.();
      },
    });
}

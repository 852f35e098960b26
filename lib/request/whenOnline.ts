import { ReplaySubject, defer, filter, from, fromEvent, interval, share, take, tap } from 'rxjs';
import type { Observable, ObservableInput, Subscription } from 'rxjs';
import { isAction } from '../actions/action';
import { invalid } from '../actions/check';
import type { AddOn } from '../transaction/AddOn';
import type { Transaction } from '../transaction/Transaction';
import { CANCELLED, failed } from '../transaction/decision';
import { GATE } from './delayAndCancel';
import { scheduleWake } from './time';
import { onFirstValue } from './onFirstValue';

const POLL_INTERVAL = 500;

/** Where there is no `navigator.onLine`, as in Node, it counts as online. */
function isOnline(): boolean {
  return (globalThis as Partial<typeof globalThis>).navigator?.onLine !== false;
}

function fromWindow(): Observable<unknown> {
  return defer(() => (isOnline() ? [true] : fromEvent(globalThis, 'online')));
}

/** Chromium sends a worker no `online` event, though it keeps `navigator.onLine` up to date. */
function fromWorker(): Observable<unknown> {
  let isPolling = false;
  const stop = (): void => {
    isPolling = false;
  };
  const poll = interval(POLL_INTERVAL).pipe(
    filter(isOnline),
    tap({ subscribe: () => (isPolling = true), next: stop, unsubscribe: stop }),
    take(1),
    share(),
  );
  // Between two polls, a new request must not overtake those that are waiting.
  return defer(() => (isOnline() && !isPolling ? [true] : poll));
}

function fromBrowser(): Observable<unknown> {
  return 'WorkerGlobalScope' in globalThis ? fromWorker() : fromWindow();
}

function fromStream(online: ObservableInput<boolean>): Observable<unknown> {
  if (typeof online !== 'object' || !online || isAction(online)) {
    const fix = 'Write `delay: whenOnline()` to follow the browser.';
    throw invalid("whenOnline's argument", 'a stream of booleans', online, fix);
  }
  // It listens from now on, because a stream of changes won't repeat one for a later request.
  const status = new ReplaySubject<boolean>(1);
  status.next(true);
  from(online).subscribe(status);
  return status.pipe(filter(Boolean));
}

/** A gate that is open whenever `ready` emits as it is subscribed to. */
function gateFor(ready: Observable<unknown>): AddOn {
  const listeners = new WeakMap<Transaction, Subscription>();
  return {
    gate(transaction) {
      if (listeners.get(transaction)?.closed === false) return { reason: 'offline' };
      let online = false;
      let asked = false;
      const listener = onFirstValue(() => ready, {
        next() {
          online = true;
          listeners.delete(transaction);
          if (asked) scheduleWake(transaction);
        },
        error: (error) => transaction.finish(failed(error)),
        empty: () => transaction.finish(CANCELLED),
      });
      asked = true;
      if (online) return undefined;
      listeners.set(transaction, listener);
      return { reason: 'offline' };
    },
    observe(transaction, { event }) {
      if (event === 'decide') listeners.get(transaction)?.unsubscribe();
    },
  };
}

/**
 * A `delay` option that holds requests while offline, and lets them go in order. It follows the
 * browser's events or, if given one, a stream of booleans, which counts as online until it emits.
 *
 * @example
 * const online = whenOnline();
 * optimistic(api.save, { delay: online, retry: backoff({ until: online }) });
 */
export function whenOnline(online?: ObservableInput<boolean>): () => Observable<unknown> {
  const ready = (online === undefined ? fromBrowser() : fromStream(online)).pipe(take(1));
  return Object.assign(() => ready, { [GATE]: gateFor(ready) });
}

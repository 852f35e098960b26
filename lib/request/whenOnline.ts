import { Subject, defer, filter, from, fromEvent, interval, share, take, tap } from 'rxjs';
import type { Observable, ObservableInput, Subscription } from 'rxjs';
import { isAction } from '../actions/action';
import { invalid } from '../actions/check';
import type { AddOn } from '../transaction/AddOn';
import type { Transaction } from '../transaction/Transaction';
import { CANCELLED, failed } from '../transaction/decision';
import { GATE } from './delayAndCancel';
import { onFirstValue } from './onFirstValue';
import { scheduleWake } from './time';

const POLL_INTERVAL_MS = 500;

interface Connection {
  isOnline(): boolean;
  /** Emits when the connection comes back. Subscribe to it only while offline. */
  readonly reconnected$: Observable<unknown>;
}

/** Where there is no `navigator.onLine`, as in Node, the app counts as online. */
export function isBrowserOnline(): boolean {
  return (globalThis as Partial<typeof globalThis>).navigator?.onLine !== false;
}

function fromWindow(): Connection {
  return { isOnline: isBrowserOnline, reconnected$: defer(() => fromEvent(globalThis, 'online')) };
}

/** Chromium sends a worker no `online` event, but keeps `navigator.onLine` up to date, so this polls. */
function fromWorker(): Connection {
  let isPolling = false;
  const stop = (): void => {
    isPolling = false;
  };
  return {
    // Between two polls, a new request must not overtake the requests that are waiting.
    isOnline: () => isBrowserOnline() && !isPolling,
    reconnected$: interval(POLL_INTERVAL_MS).pipe(
      filter(isBrowserOnline),
      tap({ subscribe: () => (isPolling = true), next: stop, unsubscribe: stop }),
      take(1),
      share(),
    ),
  };
}

function fromStream(online: ObservableInput<boolean>): Connection {
  if (typeof online !== 'object' || !online || isAction(online)) {
    const fix = 'Write `delay: whenOnline()` to follow the browser.';
    throw invalid("whenOnline's argument", 'a stream of booleans', online, fix);
  }
  // Subscribe now, because a stream of changes won't repeat its last value for a later request.
  let isOnline = true;
  const changes = new Subject<boolean>();
  from(online)
    .pipe(tap((value) => (isOnline = !!value)))
    .subscribe(changes);
  return { isOnline: () => isOnline, reconnected$: changes.pipe(filter(Boolean)) };
}

function createGate({ isOnline, reconnected$ }: Connection): AddOn {
  /** A blocked transaction waits for its own wake-up, so that requests are sent in order. */
  const waiting = new Map<Transaction, Subscription>();
  return {
    gate: (transaction) =>
      isOnline() && !waiting.has(transaction) ? undefined : { reason: 'offline' },
    blocked(transaction) {
      if (waiting.has(transaction)) return;
      const subscription = onFirstValue(() => reconnected$, {
        next() {
          waiting.delete(transaction);
          scheduleWake(transaction);
        },
        error: (error) => transaction.finish(failed(error)),
        empty: () => transaction.finish(CANCELLED),
      });
      if (!subscription.closed) waiting.set(transaction, subscription);
    },
    observe(transaction, { event }) {
      if (event !== 'decide') return;
      waiting.get(transaction)?.unsubscribe();
      waiting.delete(transaction);
    },
  };
}

/**
 * A `delay` option that holds requests while offline, and then sends them in order. It follows the
 * browser's events, or a stream of booleans if you pass one. Until that emits, the app counts as online.
 *
 * @example
 * const online = whenOnline();
 * optimistic(api.save, { delay: online, retry: backoff({ until: online }) });
 */
export function whenOnline(online?: ObservableInput<boolean>): () => Observable<unknown> {
  const fromBrowser = 'WorkerGlobalScope' in globalThis ? fromWorker : fromWindow;
  const connection = online === undefined ? fromBrowser() : fromStream(online);
  const online$ = defer(() => (connection.isOnline() ? [true] : connection.reconnected$)).pipe(
    take(1),
  );
  return Object.assign(() => online$, { [GATE]: createGate(connection) });
}

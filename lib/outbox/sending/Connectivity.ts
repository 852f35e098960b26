import {
  Subject,
  Subscription,
  from,
  fromEvent,
  map,
  merge,
  race,
  type ObservableInput,
} from 'rxjs';
import { after } from '../../request/time';
import { isBrowserOnline, whenOnline } from '../../request/whenOnline';
import type { Transaction } from '../../transaction/Transaction';

const PROBE_INTERVAL_MS = 30_000;

/**
 * Knows whether the app is online. The app's own stream is trusted. `navigator.onLine` can be wrong, so
 * while it is false, one write is let through every 30 seconds as a probe.
 */
export class Connectivity {
  /** Emits when writes may have become sendable or unsendable. The value is true for a reconnection. */
  readonly changed$ = new Subject<boolean>();
  readonly #followsBrowser: boolean;
  readonly #work = new Subscription();
  #streamSaysOnline = true;
  /** A request has got a response although `navigator.onLine` is false. */
  #browserIsWrong = false;
  /** The write that is the probe, or `'any'` while the next write may become it. */
  #probe: Transaction | 'any' | undefined;
  #waiting = Subscription.EMPTY;

  constructor(online: ObservableInput<boolean> | undefined) {
    this.#followsBrowser = online === undefined;
    const next = (value: unknown): void => {
      const isReconnection = !!value && !this.#streamSaysOnline;
      this.#streamSaysOnline = !!value;
      this.#browserIsWrong = false;
      this.changed$.next(isReconnection);
    };
    const error = (thrown: unknown): void => {
      console.error(thrown);
      next(true);
    };
    if (online !== undefined) {
      this.#work.add(from(online).subscribe({ next, error }));
    } else if (typeof addEventListener === 'function') {
      const events$ = merge(fromEvent(globalThis, 'online'), fromEvent(globalThis, 'offline'));
      this.#work.add(events$.subscribe(() => next(isBrowserOnline())));
      next(isBrowserOnline());
    }
  }

  get isOnline(): boolean {
    return this.#followsBrowser
      ? isBrowserOnline() || this.#browserIsWrong
      : this.#streamSaysOnline;
  }

  allows(transaction: Transaction): boolean {
    return this.isOnline || this.#probe === 'any' || this.#probe === transaction;
  }

  /** A write is waiting for the network. */
  blocked(): void {
    if (!this.#followsBrowser || !this.#waiting.closed) return;
    // A worker gets no `online` event, so `whenOnline` polls there.
    const back$ = whenOnline()().pipe(map(() => true));
    this.#waiting = race(back$, after(PROBE_INTERVAL_MS).pipe(map(() => false))).subscribe(
      (isBack) => {
        this.#waiting.unsubscribe();
        this.#probe = isBack ? undefined : 'any';
        this.changed$.next(false);
      },
    );
  }

  /** This write is about to be sent. */
  useAsProbeIfDue(transaction: Transaction): void {
    if (this.#probe === 'any') this.#probe = transaction;
  }

  /** A request has finished, with or without a response from the server. */
  requestFinished(gotResponse: boolean): void {
    const wasOnline = this.isOnline;
    if (this.#probe !== 'any') this.#probe = undefined;
    this.#browserIsWrong = gotResponse && !isBrowserOnline();
    if (this.isOnline !== wasOnline) this.changed$.next(false);
  }

  close(): void {
    this.#work.unsubscribe();
    this.#waiting.unsubscribe();
  }
}

import { Subscription, interval } from 'rxjs';

/** A tab that doesn't answer a ping within this time has stopped running, and loses its locks. */
export const PING_INTERVAL_MS = 3000;

export interface LockEvents {
  /** Asks the tab that holds the lock whether it is running. */
  ping(): void;
  granted(wasStolen: boolean): void;
  /** Another tab has taken the lock, because this one had stopped running. It is requested again. */
  lost(): void;
  /** This page may not use locks, as in a sandboxed frame. The lock then counts as granted. */
  refused(error: unknown): void;
}

/**
 * A request for one Web Lock. The browser frees the lock of a tab that closes, but not of one that is
 * frozen or halted. So while this request waits, it pings the holder, and steals the lock if none answers.
 */
export class TabLock {
  readonly #manager: LockManager;
  readonly #name: string;
  readonly #events: LockEvents;
  /** Unsubscribing releases the lock, or withdraws the request. */
  #current = Subscription.EMPTY;
  #awaitsPong = false;
  #isHeld = false;

  constructor(manager: LockManager, name: string, events: LockEvents) {
    this.#manager = manager;
    this.#name = name;
    this.#events = events;
    this.#request(false);
  }

  get isHeld(): boolean {
    return this.#isHeld;
  }

  pong(): void {
    this.#awaitsPong = false;
  }

  release(): void {
    this.#isHeld = false;
    this.#current.unsubscribe();
  }

  #request(steal: boolean): void {
    this.release();
    const controller = new AbortController();
    const current = (this.#current = new Subscription(() => controller.abort()));
    const pinging = interval(PING_INTERVAL_MS).subscribe(() => {
      if (this.#awaitsPong) return this.#request(true);
      this.#awaitsPong = true;
      this.#events.ping();
    });
    current.add(pinging);
    this.#awaitsPong = false;

    let wasGranted = false;
    const hold = (): Promise<void> => {
      wasGranted = true;
      pinging.unsubscribe();
      if (!current.closed) {
        this.#isHeld = true;
        this.#events.granted(steal);
      }
      return new Promise((resolve) => current.add(() => resolve()));
    };
    const options = steal ? { steal } : { signal: controller.signal };
    this.#manager.request(this.#name, options, hold).catch((error: unknown) => {
      if (current.closed) return;
      if (wasGranted || (error as Error | undefined)?.name === 'AbortError') {
        this.#request(false);
        this.#events.lost();
      } else {
        this.#events.refused(error);
        void hold();
      }
    });
  }
}

import { Observable, asapScheduler, queueScheduler, type Subscription } from 'rxjs';
import { after } from '../../request/time';
import type { OutboxContext } from '../context';
import { updateReduxStore } from './updateReduxStore';

/** How long a trigger waits for the stored writes to go ahead of it. */
const TRIGGER_WAIT_MS = 1000;

/** Decides when stored writes are brought into the store, and keeps new triggers behind them. */
export class Restorer {
  readonly #context: () => OutboxContext;
  readonly #waitingTriggers = new Set<() => void>();
  /** `'overdue'` is still loading, but triggers have waited long enough. */
  #state: 'loading' | 'overdue' | 'scheduled' | 'ready' | 'closed' = 'loading';
  #deadline: Subscription | undefined;

  constructor(context: () => OutboxContext) {
    this.#context = context;
  }

  get isLoading(): boolean {
    return this.#state === 'loading' || this.#state === 'overdue';
  }

  /** New triggers must wait for their `turn`. */
  get isBusy(): boolean {
    return this.#state === 'loading' || this.#state === 'scheduled';
  }

  /** Emits, and completes, when a trigger that came while the restorer was busy may begin. */
  turn(): Observable<void> {
    return new Observable((subscriber) => {
      const begin = (): void => {
        subscriber.next();
        subscriber.complete();
      };
      this.#waitingTriggers.add(begin);
      if (this.#state === 'loading') {
        this.#deadline ??= after(TRIGGER_WAIT_MS).subscribe(() => this.#releaseTriggers('overdue'));
      }
      return () => this.#waitingTriggers.delete(begin);
    });
  }

  /** Called once storage has been read, or has failed, and the app is ready. */
  start(): void {
    if (!this.isLoading) return;
    this.#state = 'scheduled';
    this.run({ skipCommits: true });
  }

  /** Runs at the end of the tick, when every epic that is about to start has started. */
  schedule(): void {
    if (this.#state !== 'ready') return;
    this.#state = 'scheduled';
    asapScheduler.schedule(() => this.run());
  }

  /**
   * Updates the Redux store. `skipCommits` leaves out the commits from before the page loaded. Only
   * `outbox.persist` replays those, on top of the saved state.
   */
  run({ skipCommits = false } = {}): void {
    if (this.#state === 'closed') return;
    // Wake-ups use this scheduler too, so no write is sent from a queue that is half sorted.
    queueScheduler.schedule(() => {
      const mayBegin = !this.isLoading;
      updateReduxStore(this.#context(), { mayBegin, skipCommits });
      if (mayBegin) queueScheduler.schedule(() => this.#releaseTriggers('ready'));
    });
  }

  close(): void {
    this.#deadline?.unsubscribe();
    this.#state = 'closed';
  }

  #releaseTriggers(state: 'overdue' | 'ready'): void {
    this.#deadline?.unsubscribe();
    // The restorer stays busy during the loop, so that any new trigger goes behind the waiting ones.
    for (const begin of this.#waitingTriggers) begin();
    if (this.#state !== 'closed') this.#state = state;
  }
}

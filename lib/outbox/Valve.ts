import { BehaviorSubject, Subscription, distinctUntilChanged, from, fromEvent, merge } from 'rxjs';
import type { Observable, ObservableInput } from 'rxjs';
import { uniqueId } from '../actions/uniqueId';
import { isRedirectToPage, type Answer } from '../request/answer';
import { httpStatusOf } from '../request/httpStatusOf';
import { responseIn } from '../request/response';
import { gateOf } from '../request/streams';
import { whenOnline } from '../request/whenOnline';
import type { AddOn, Change, Transaction, Wait } from '../transaction/Transaction';
import type { Pause } from './messages';
import type { Tabs } from './tabs';

/** An expired log-in, as the status 401 or as a redirect to a page with a form. */
export function unauthorized(answer: Answer): unknown {
  const error = answer.ok ? undefined : answer.error;
  if (!answer.ok && httpStatusOf(error) === 401) return error;
  const response = answer.ok ? answer.response : responseIn(error);
  if (!isRedirectToPage(response)) return undefined;
  return Object.assign(new Error('Redirected to an HTML page'), { status: 401 });
}

/** What holds back all of an outbox's writes at once: a pause, the network, or another tab's read. */
export class Valve implements AddOn {
  readonly #onChange: () => void;
  readonly #tabs: Tabs | undefined;
  readonly #online = new BehaviorSubject(true);
  readonly #network: AddOn | undefined;
  readonly #work = new Subscription();
  /** The attempts that have left since the last `resume`, and so with the newest token. */
  #current = new WeakSet<Transaction>();
  #pause: Pause | undefined;
  #reads = 0;

  constructor(
    online: ObservableInput<boolean> | undefined,
    tabs: Tabs | undefined,
    onChange: () => void,
  ) {
    this.#tabs = tabs;
    this.#onChange = onChange;
    // Values only. To `whenOnline`, a stream that ends or fails while offline is a reason to revert.
    this.#network = gateOf(whenOnline(online === undefined ? undefined : this.#online));
    const next = (isOnline: unknown): void => this.#online.next(!!isOnline);
    const error = (thrown: unknown): void => {
      console.error(thrown);
      next(true);
    };
    if (online !== undefined) {
      this.#work.add(from(online).subscribe({ next, error }));
    } else if (typeof addEventListener === 'function') {
      const events = merge(fromEvent(globalThis, 'online'), fromEvent(globalThis, 'offline'));
      const ask = (): void => next(globalThis.navigator?.onLine !== false);
      this.#work.add(events.subscribe(ask));
      ask();
    }
  }

  get online$(): Observable<boolean> {
    return this.#online.pipe(distinctUntilChanged());
  }

  get waitingFor(): Pause | 'network' | undefined {
    return this.#pause ?? (this.#online.value ? undefined : 'network');
  }

  get isPaused(): boolean {
    return !!this.#pause;
  }

  gate(transaction: Transaction): Wait | undefined {
    if (this.#pause) return { reason: 'paused' };
    if (this.#reads && !transaction.attempts) return { reason: 'read' };
    return this.#network?.gate?.(transaction);
  }

  observe(transaction: Transaction, change: Change): void {
    if (change.event === 'send') this.#current.add(transaction);
    this.#network?.observe?.(transaction, change);
  }

  /** Pauses for an expired log-in, unless that has been renewed since the attempt left. */
  readonly suspend = (answer: Answer, transaction: Transaction): unknown => {
    const error = unauthorized(answer);
    if (error && !this.#pause && this.#current.has(transaction)) this.pause('login');
    return error;
  };

  /** With no reason, it resumes. Every tab follows. */
  pause(until: Pause | undefined): void {
    this.#tabs?.post(until ? { type: 'pause', until } : { type: 'resume' });
    this.follow(until);
  }

  follow(until: Pause | undefined): void {
    if (!until) this.#current = new WeakSet();
    this.#pause = until;
    this.#onChange();
  }

  /** Asks the other tabs to send no new write. It is a lock, so that it ends if this tab does. */
  holdOthers(): () => void {
    const key = `read:${uniqueId()}`;
    return this.#tabs?.lock(key, () => this.#tabs?.post({ type: 'hold', key })) ?? (() => {});
  }

  yieldTo(key: string): void {
    if (!this.#tabs) return;
    this.#reads += 1;
    const unlock = this.#tabs.lock(key, () => {
      unlock();
      this.#reads -= 1;
      this.#onChange();
    });
  }

  close(): void {
    this.#work.unsubscribe();
    this.#online.complete();
  }
}

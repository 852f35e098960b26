import { Subscription, asapScheduler, of, take, type Observable, type Subscriber } from 'rxjs';
import type { Answer } from '../request/answer';
import type { Queue } from '../request/createQueue';
import { after } from '../request/time';
import type { Update } from '../transaction/Update';
import { Traffic, type TrafficListener } from './Traffic';

export interface ReaderOptions {
  readonly queue: Queue;
  readonly maxWait: number;
  /** Makes one read, which unsubscribing aborts. */
  readonly read: (value: unknown) => Observable<Answer>;
}

/** One subscription to `refresh`: emits the answers of those reads that overlapped no write. */
export class Reader implements TrafficListener {
  readonly #options: ReaderOptions;
  readonly #subscriber: Subscriber<Answer>;
  readonly #traffic: Traffic;
  #newest: { value: unknown } | undefined;
  /** There is an ask that no read in flight will answer. */
  #asked = false;
  #sourceDone = false;
  /** No read starts before the queue has its restored writes, or while an answer is being emitted. */
  #ready = false;
  #read: Subscription | undefined;
  /** Times `maxWait`, from the oldest ask that has no answer. */
  #patience: Subscription | undefined;

  constructor(options: ReaderOptions, subscriber: Subscriber<Answer>) {
    this.#options = options;
    this.#subscriber = subscriber;
    this.#traffic = new Traffic(options.queue, this);
  }

  listen(source: Observable<unknown>): Subscription {
    const { group, elsewhere } = this.#options.queue;
    const detach = group.attach(this.#traffic);
    this.#subscriber.add(() => {
      this.#read?.unsubscribe();
      this.#patience?.unsubscribe();
      // Not yet, as whatever stopped this may be about to stop the writes that it holds.
      asapScheduler.schedule(() => {
        this.#traffic.setOverdue(false);
        detach();
      });
    });
    const known$ = elsewhere?.known$ ?? of(true);
    this.#subscriber.add(known$.pipe(take(1)).subscribe(() => this.#becomeReady()));

    return source.subscribe({
      next: (value) => {
        this.#newest = { value };
        this.#asked = true;
        this.#proceed();
      },
      error: (error: unknown) => this.#subscriber.error(error),
      complete: () => {
        this.#sourceDone = true;
        this.#proceed();
      },
    });
  }

  interrupt(update: Update): void {
    const read = this.#read;
    if (!read) return;
    this.#read = undefined;
    this.#asked = true;
    update.afterwards(() => read.unsubscribe());
  }

  resume(inDoubt: boolean): void {
    if (inDoubt && this.#newest) this.#asked = true;
    this.#proceed();
  }

  #becomeReady(): void {
    this.#ready = true;
    this.#proceed();
  }

  /** Takes the next step, if there is one. Called whenever anything has changed. */
  #proceed(): void {
    if (this.#subscriber.closed || this.#read || !this.#ready) return;
    if (this.#asked) {
      this.#patience ??= this.#startPatience();
      if (this.#traffic.isQuiet) this.#startRead();
    } else if (this.#sourceDone) {
      this.#subscriber.complete();
    }
  }

  #startPatience(): Subscription {
    const { maxWait } = this.#options;
    const runOut$ = maxWait ? after(maxWait) : of(0);
    return runOut$.subscribe(() => this.#traffic.setOverdue(true));
  }

  #startRead(): void {
    this.#asked = false;
    // Made first, because the answer or a write may come before `subscribe` returns.
    const read = (this.#read = new Subscription());
    read.add(
      this.#options.read(this.#newest?.value).subscribe((answer) => {
        if (this.#read === read) this.#emit(answer);
      }),
    );
  }

  #emit(answer: Answer): void {
    this.#ready = false;
    this.#read = undefined;
    this.#patience?.unsubscribe();
    this.#patience = undefined;
    this.#subscriber.next(answer);
    // The writes that waited go after this answer, and before the next read.
    if (!this.#subscriber.closed) this.#traffic.setOverdue(false);
    this.#becomeReady();
  }
}

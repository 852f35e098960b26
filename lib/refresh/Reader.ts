import { Subscription, first, of, type Observable } from 'rxjs';
import type { AttemptResult } from '../request/attemptResult';
import type { Queue } from '../request/createQueue';
import { after } from '../request/time';
import type { SentWrites } from './SentWrites';
import type { WriteGate } from './WriteGate';

/** What the readers of one subscription to `refresh` share. */
export interface ReaderContext {
  readonly queue: Queue;
  readonly maxWait: number;
  readonly sentWrites: SentWrites;
  readonly writeGate: WriteGate;
  /** Makes one read, which unsubscribing aborts. */
  read(value: unknown): Observable<AttemptResult>;
  /** False until the queue has its stored writes, and again after the subscription has ended. */
  isActive(): boolean;
  emit(response: AttemptResult): void;
  /** Called after each read that was not dropped. */
  onReadFinished(): void;
}

/** Makes the reads for one key, one at a time, and emits each response that is safe to show. */
export class Reader {
  readonly #context: ReaderContext;
  #value: unknown;
  /** There is a request to refresh that the current read, if any, does not satisfy. */
  #isRequested = false;
  #isEmitting = false;
  /** The current read, from its start until its response is emitted or dropped. */
  #read: Subscription | undefined;
  /** The response of the current read, while it waits for writes that are retried after an outage. */
  #heldResponse: AttemptResult | undefined;
  /** Counts `maxWait` from the oldest request that has not been satisfied. */
  #overdueTimer: Subscription | undefined;
  #wentAheadOfWrite = false;

  constructor(context: ReaderContext) {
    this.#context = context;
  }

  /** The last read went ahead of a write that outlasted `maxHold`, so another must follow. */
  get wentAheadOfWrite(): boolean {
    return this.#wentAheadOfWrite;
  }

  get isIdle(): boolean {
    return !this.#isRequested && !this.#read && !this.#isEmitting && !this.#wentAheadOfWrite;
  }

  /** Requests a read, with the last value unless there is a new one. `proceed` starts it. */
  request(next?: { value: unknown }): void {
    if (next) this.#value = next.value;
    this.#isRequested = true;
  }

  /** Drops the current read and requests another. The caller unsubscribes from the result to abort it. */
  dropRead(): Subscription | undefined {
    const read = this.#read;
    if (read) this.#isRequested = true;
    this.#read = this.#heldResponse = undefined;
    return read;
  }

  /** Takes the next step, if there is one. It is safe to call at any time. */
  proceed(): void {
    const { isActive, sentWrites } = this.#context;
    if (!isActive() || this.#isEmitting) return;
    if (this.#isRequested && !this.#read) this.#startOverdueTimer();
    if (sentWrites.areHoldingReads) return;
    if (this.#read && this.#heldResponse) this.#confirm(this.#read, this.#heldResponse);
    else if (this.#isRequested && !this.#read) this.#startRead();
  }

  dispose(): void {
    this.dropRead()?.unsubscribe();
    this.#overdueTimer?.unsubscribe();
  }

  #startOverdueTimer(): void {
    if (this.#overdueTimer) return;
    const { maxWait, writeGate } = this.#context;
    this.#overdueTimer = new Subscription();
    const overdue$ = maxWait ? after(maxWait) : of(0);
    this.#overdueTimer.add(overdue$.subscribe(() => writeGate.addOverdue(this)));
  }

  #startRead(): void {
    this.#isRequested = false;
    // This is assigned first, because the response or a write may come before `subscribe` returns.
    const read = (this.#read = new Subscription());
    const response$ = this.#context.read(this.#value);
    read.add(
      response$.subscribe((response) => {
        if (response.ok) return this.#confirm(read, response);
        this.#context.sentWrites.recordReadFailure(response.error);
        this.#finish(read, response);
      }),
    );
  }

  /** Emits a successful response, once it is known that no write of any tab overlapped the read. */
  #confirm(read: Subscription, response: AttemptResult): void {
    const { queue, sentWrites } = this.#context;
    if (this.#read === read) this.#heldResponse = undefined;
    const confirmed$ = queue.sharedWrites?.confirmRead?.() ?? of(true);
    read.add(
      confirmed$.pipe(first(null, true)).subscribe({
        next: () => {
          sentWrites.recordReadSuccess();
          if (!sentWrites.areHoldingReads) this.#finish(read, response);
          else if (this.#read === read) this.#heldResponse = response;
        },
        error: (error: unknown) => this.#finish(read, { ok: false, error }),
      }),
    );
  }

  #finish(read: Subscription, response: AttemptResult): void {
    if (this.#read !== read) return;
    const { sentWrites, writeGate, isActive, emit, onReadFinished } = this.#context;
    this.#read = undefined;
    this.#overdueTimer?.unsubscribe();
    this.#overdueTimer = undefined;
    this.#wentAheadOfWrite = !sentWrites.isEmpty;

    // The writes that waited are sent after this response is emitted, and before the next read starts.
    this.#isEmitting = true;
    emit(response);
    if (isActive()) writeGate.removeOverdue(this);
    this.#isEmitting = false;
    this.proceed();
    onReadFinished();
  }
}

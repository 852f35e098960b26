import { asapScheduler, of, take, type Observable, type Subscriber } from 'rxjs';
import type { Key } from '../actions/tag';
import type { AttemptResult } from '../request/attemptResult';
import type { StoreUpdate } from '../transaction/StoreUpdate';
import { Reader, type ReaderContext } from './Reader';
import type { SentWrite } from './SentWrite';
import { SentWrites, type SentWritesListener } from './SentWrites';
import { WriteGate, type WriteGateOptions } from './WriteGate';

export interface RefreshSettings extends WriteGateOptions {
  readonly read: ReaderContext['read'];
  readonly keyOf: (value: unknown) => Key | undefined;
}

/** An automatic refetch reads every remembered key, so their number must be limited. */
const MAX_REMEMBERED_KEYS = 50;

/** One subscription to `refresh`. It keeps a `Reader` for each key, and tells them about writes. */
export class RefreshSubscription implements SentWritesListener {
  readonly #settings: RefreshSettings;
  readonly #subscriber: Subscriber<AttemptResult>;
  readonly #context: ReaderContext;
  /** Ordered by the time of each key's last request, oldest first. */
  readonly #readers = new Map<Key | undefined, Reader>();
  #isQueueLoaded = false;
  #isSourceComplete = false;

  constructor(settings: RefreshSettings, subscriber: Subscriber<AttemptResult>) {
    const { queue, maxWait, maxHold, read } = settings;
    const sentWrites = new SentWrites(queue.group.transactions, maxHold, this);
    this.#settings = settings;
    this.#subscriber = subscriber;
    this.#context = {
      queue,
      maxWait,
      read,
      sentWrites,
      writeGate: new WriteGate(settings, sentWrites),
      isActive: () => this.#isQueueLoaded && !subscriber.closed,
      emit: (response) => subscriber.next(response),
      onReadFinished: () => {
        this.#forgetOldKeys();
        this.#completeIfDone();
      },
    };
  }

  start(source: Observable<unknown>): void {
    const { queue, sentWrites, writeGate } = this.#context;
    const subscriber = this.#subscriber;
    const detach = queue.group.attach(writeGate);
    subscriber.add(() => {
      for (const reader of this.#readers.values()) reader.dispose();
      // This is deferred, because whatever stopped `refresh` may be about to stop the waiting writes.
      asapScheduler.schedule(() => {
        writeGate.dispose();
        detach();
        sentWrites.close();
      });
    });

    const writesLoaded$ = queue.sharedWrites?.writesLoaded$ ?? of(true);
    subscriber.add(
      writesLoaded$.pipe(take(1)).subscribe(() => {
        this.#isQueueLoaded = true;
        this.onChange();
      }),
    );
    subscriber.add(queue.sharedWrites?.stale$?.subscribe(() => this.#refetchAll()));
    subscriber.add(
      source.subscribe({
        next: (value) => this.#request(value),
        error: (error: unknown) => subscriber.error(error),
        complete: () => {
          this.#isSourceComplete = true;
          this.#completeIfDone();
        },
      }),
    );
  }

  onOverlap(update: StoreUpdate): void {
    for (const reader of this.#readers.values()) {
      const read = reader.dropRead();
      if (read) update.defer(() => read.unsubscribe());
    }
  }

  onFinish({ isUncertainRevert, hasEverExpired }: SentWrite): void {
    for (const reader of this.#readers.values()) {
      if (isUncertainRevert || (hasEverExpired && reader.wentAheadOfWrite)) reader.request();
    }
  }

  onChange(): void {
    this.#context.writeGate.update();
    for (const reader of [...this.#readers.values()]) reader.proceed();
    this.#completeIfDone();
  }

  #request(value: unknown): void {
    let key: Key | undefined;
    try {
      key = this.#settings.keyOf(value);
    } catch (error) {
      console.error(error);
      return this.#subscriber.next({ ok: false, error });
    }
    const reader = this.#readers.get(key) ?? new Reader(this.#context);
    this.#readers.delete(key);
    this.#readers.set(key, reader);
    reader.request({ value });
    reader.proceed();
  }

  #refetchAll(): void {
    for (const reader of [...this.#readers.values()]) {
      reader.dropRead()?.unsubscribe();
      reader.request();
    }
    this.onChange();
  }

  #forgetOldKeys(): void {
    let excess = this.#readers.size - MAX_REMEMBERED_KEYS;
    for (const [key, reader] of this.#readers) {
      if (excess-- <= 0) return;
      if (reader.isIdle) this.#readers.delete(key);
    }
  }

  #completeIfDone(): void {
    if (!this.#isSourceComplete || !this.#isQueueLoaded) return;
    if ([...this.#readers.values()].every((reader) => reader.isIdle)) this.#subscriber.complete();
  }
}

import {
  Observable,
  ReplaySubject,
  Subscription,
  distinctUntilChanged,
  firstValueFrom,
} from 'rxjs';
import { filter, map, of, startWith, takeUntil } from 'rxjs';
import type { Action } from '../actions/action';
import { checkAction, checkId } from '../actions/check';
import type { TransactionId } from '../actions/tag';
import { createQueue, type Queue } from '../request/createQueue';
import { after } from '../request/time';
import { onFirstValue } from '../request/onFirstValue';
import { createTempIds, type TempIds } from '../temp-ids/createTempIds';
import type { OutboxContext } from './context';
import { createContext } from './createContext';
import { checkOutboxOptions, type OutboxOptions } from './options';
import { persist, type PersistEpic } from './state/persist';
import type { PersistOptions } from './state/savedState';
import { isSameStatus, listWrites, statusOf, type OutboxStatus, type OutboxWrite } from './status';
import { retryFailed, watchFailed, type FailedWrite } from './writes/failedWrites';
import { pruneOutcomes } from './writes/pruneOutcomes';
import { storedOptimistic, type StoredOptimistic } from './writes/storedOptimistic';

export interface Outbox {
  /** `optimistic`, for writes that are stored. A stored write finds its operator by `name`. */
  readonly optimistic: StoredOptimistic;
  /** The default queue of its operators. Give it to `refresh`. */
  readonly queue: Queue;
  /** The default `tempIds` of its operators. */
  readonly tempIds: TempIds;
  /** How many writes are waiting, and why. It starts with the current status. */
  readonly status$: Observable<OutboxStatus>;
  /** With `keepFailed`: the failed writes, oldest first. It starts with the current list. */
  readonly failed$: Observable<FailedWrite[]>;
  /** Returns an epic that saves the confirmed state of these slices, and loads it at the next start. */
  persist<Slice extends string>(
    slices: readonly Slice[],
    options?: PersistOptions,
  ): PersistEpic<Slice>;
  /** Every pending write, in order, and the records that can't be used. */
  list(): Promise<OutboxWrite[]>;
  /** Submits all the failed writes again, in order. */
  retry(): Promise<void>;
  /** Submits a failed write again, followed by those that depended on it. `trigger` corrects it. */
  retry<Trigger extends Action>(id: TransactionId, trigger?: Trigger): Promise<void>;
  /** Reverts and deletes one write, pending or failed, in every tab. */
  discard(id: TransactionId): Promise<void>;
  /** Discards all writes and the saved state. Rejects if storage could not be read or emptied. */
  clear(): Promise<void>;
  /** Makes every tab stop sending. Guesses stay on screen, and new writes are stored. */
  pause(): void;
  resume(): void;
  /** Takes its guesses off the screen, completes its operators, and keeps what is stored. */
  close(): Promise<void>;
}

/**
 * While `options.after` delays the restore of a write that has been sent, `refresh` waits this long, and
 * then reads anyway.
 */
const READ_WAIT_MS = 1000;

/**
 * Makes writes outlive a reload, a crash and a closed tab. Each is stored before it is sent, shown in
 * every tab, and sent at least once, in its row's order. Make one outbox for each store and user.
 *
 * @example
 * const outbox = createOutbox({ name: user.id });
 * action$.pipe(filter(rename.match), outbox.optimistic('rename', api.rename, { key }));
 */
export function createOutbox(options: OutboxOptions): Outbox {
  checkOutboxOptions(options);
  const work = new Subscription();
  const { context, discarder } = createContext(options, work);
  const { storage, writes, restorer, pauses } = context;
  const closed$ = new ReplaySubject<void>(1);
  const writesLoaded$ = new ReplaySubject<void>(1);
  const tempIds = createTempIds();
  const queue: Queue = {
    ...createQueue({ parallel: 6 }),
    sharedWrites: {
      writesLoaded$,
      stale$: context.stale$,
      blockOtherTabs: () => context.overdueReads.blockOtherTabs(),
      confirmRead: () => confirmRead(context),
    },
  };

  const loaded = storage.load();
  const restore = (): void =>
    void loaded.then(() => {
      restorer.start();
      writes.changed$.next();
      writesLoaded$.next();
      pruneOutcomes(context);
    });
  const logAndRestore = (error: unknown): void => {
    console.error(error);
    restore();
  };
  // `after` is subscribed to at once, because a stream won't repeat what it has emitted.
  work.add(
    onFirstValue(() => options.after ?? of(true), {
      next: restore,
      empty: restore,
      error: logAndRestore,
    }),
  );
  // `refresh` must not wait indefinitely for `options.after`, because that may itself be waiting
  // for a read.
  void loaded.then(() => {
    if ([...writes.idle].some(({ record }) => record.sent)) {
      work.add(after(READ_WAIT_MS).subscribe(() => writesLoaded$.next()));
    } else writesLoaded$.next();
  });

  return {
    optimistic: storedOptimistic.bind(undefined, context, {
      queue,
      tempIds,
      closed$,
    }) as StoredOptimistic,
    queue,
    tempIds,
    status$: writes.changed$.pipe(
      startWith(undefined),
      map(() => statusOf(context)),
      distinctUntilChanged(isSameStatus),
      takeUntil(closed$),
    ),
    failed$: watchFailed(writes).pipe(takeUntil(closed$)),
    persist: (slices, persistOptions) => persist(context, closed$, slices, persistOptions),
    async list() {
      await loaded;
      await new Promise<void>((done) => storage.request({ done }));
      return listWrites(context);
    },
    retry(id?: TransactionId, trigger?: Action) {
      if (id !== undefined || trigger !== undefined) checkId('the id given to retry()', id);
      if (trigger !== undefined) checkAction('the trigger given to retry()', trigger);
      return retryFailed(context, id, trigger);
    },
    discard: (id) => discarder.discard(checkId('the id given to discard()', id)),
    clear: () => discarder.clear(),
    pause: () => pauses.pauseUntil('resume'),
    resume: () => pauses.resume(),
    async close() {
      restorer.close();
      work.unsubscribe();
      closed$.next();
      writesLoaded$.next();
      context.connectivity.close();
      await transactionsSettled(context);
      await new Promise<void>((done) => storage.request({ done }));
      pauses.close();
      storage.close();
      context.tabs?.close();
    },
  };
}

/** Emits once this tab has every write that another tab may have sent during a read. */
function confirmRead(context: OutboxContext): Observable<unknown> {
  const { storage, writes, tabs } = context;
  return new Observable<void>((subscriber) => {
    const done = (): void => {
      // The server's data includes these commits, so they no longer wait for an operator to replay them.
      for (const write of writes.toApply) {
        if (!write.running) write.isApplied = writes.toApply.delete(write);
      }
      subscriber.next();
      subscriber.complete();
    };
    context.serverReads += 1;
    if (tabs) storage.request({ done });
    else done();
  });
}

/** Resolves when the commits and reverts that are on their way have reached the store. */
function transactionsSettled({ writes }: OutboxContext): Promise<unknown> {
  const running = [...writes.pending].filter(
    (write) => write.running?.transaction.state === 'decided',
  );
  const isSettled = (): boolean => running.every((write) => !write.running);
  return firstValueFrom(writes.changed$.pipe(startWith(undefined), filter(isSettled)));
}

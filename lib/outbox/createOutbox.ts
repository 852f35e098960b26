import { BehaviorSubject, ReplaySubject, Subject, Subscription } from 'rxjs';
import { distinctUntilChanged, of, throttle, type Observable } from 'rxjs';
import { checkId } from '../actions/check';
import { safely } from '../actions/safely';
import type { TransactionId } from '../actions/tag';
import { tick } from '../middleware/sightings';
import { createQueue, type Queue } from '../request/createQueue';
import { after } from '../request/time';
import { watch } from '../request/watch';
import { createTempIds, type TempIds } from '../temp-ids/createTempIds';
import { CANCELLED } from '../transaction/verdict';
import { Journal } from './Journal';
import { Records } from './Records';
import { Restorer } from './Restorer';
import { Roster } from './Roster';
import { Runners } from './Runners';
import { Sequence } from './Sequence';
import { Valve } from './Valve';
import { hasIndexedDb, indexedDbStorage } from './indexedDbStorage';
import type { Message } from './messages';
import { checkOutboxOptions, type OutboxOptions } from './options';
import { listOf, statusOf, isSameStatus, type OutboxStatus, type OutboxWrite } from './overview';
import { problem, type OutboxProblem, type Report } from './problem';
import { memoryStorage, type OutboxStorage } from './storage';
import { storedOptimistic, type StoredOptimistic } from './storedOptimistic';
import { joinTabs } from './tabs';

export interface Outbox {
  /** `optimistic`, for writes that are stored. `name` is what a stored write finds its operator by. */
  readonly optimistic: StoredOptimistic;
  /** The default queue of its operators. Give it to `refresh`. */
  readonly queue: Queue;
  /** The default `tempIds` of its operators. */
  readonly tempIds: TempIds;
  /** How many writes wait, and why. It starts with the current status. */
  readonly status$: Observable<OutboxStatus>;
  /** Every write, in order, and the records that can't be used. */
  list(): Promise<OutboxWrite[]>;
  /** Reverts one write and deletes its record, in every tab. */
  discard(id: TransactionId): Promise<void>;
  /** Does the same for all. */
  clear(): Promise<void>;
  /** Every tab stops sending. Guesses stay, and new writes are stored. */
  pause(): void;
  resume(): void;
  /** Takes its guesses off the screen, completes its operators, and keeps the records. */
  close(): Promise<void>;
}

/** How long a read waits for stored writes that the server may have, but that have yet to begin again. */
const READ_PATIENCE = 1000;

function logProblem({ kind, error }: OutboxProblem): void {
  console.error(`optimistic-epics: the outbox has a problem (${kind}):`, error);
}

function defaultStorage(report: Report): OutboxStorage {
  if (hasIndexedDb()) return indexedDbStorage();
  const message =
    "there is no IndexedDB here, so writes won't outlive this page or process. Give createOutbox " +
    'a storage: keyValueStorage(store), or memoryStorage() if that is as it should be.';
  report(problem('storage', message));
  return memoryStorage();
}

/**
 * Makes writes outlive a reload, a crash and a closed tab. Each is stored before it is sent, shown in
 * every tab, and sent at least once, in its row's order. Make one for each store and user.
 *
 * @example
 * const outbox = createOutbox({ name: user.id });
 * action$.pipe(filter(rename.match), outbox.optimistic('rename', api.rename, { key }));
 */
export function createOutbox(options: OutboxOptions): Outbox {
  checkOutboxOptions(options);
  const { version = 0, migrate, maxAge = Infinity, onProblem = logProblem } = options;
  const name = String(options.name);
  const report = safely(onProblem);
  const { storage = defaultStorage(report) } = options;

  const tempIds = createTempIds();
  const journal = new Journal(storage.open(name), report);
  const tabs = storage.isPrivate ? undefined : joinTabs(name, hear, report);
  const valve = new Valve(options.online, tabs, reviewAll);
  const records = new Records(journal, tabs);
  const runners = new Runners(tempIds, report);
  const roster: Roster = new Roster(
    { journal, records, sequence: new Sequence(), tabs, valve, report, maxAge },
    { version, migrate },
    {
      realIdsOf: (record) => runners.realIdsOf(record),
      displaced: (write, isNewest) => restorer.admit(write, isNewest),
      // It may be waiting here for a create that ended before this tab opened.
      heard: (write) => runners.of(write)?.operation.learn(write.record.realIds ?? {}),
      missed: () => missed$.next(),
      changed: publish,
    },
  );
  const restorer = new Restorer(roster, runners);
  const status$ = new BehaviorSubject(statusOf(roster, restorer, valve));
  const closed$ = new ReplaySubject<void>(1);
  const known$ = new ReplaySubject<void>(1);
  const missed$ = new Subject<void>();
  const work = new Subscription();
  const queue: Queue = {
    ...createQueue({ parallel: 6 }),
    elsewhere: { known$, hold: () => valve.holdOthers() },
  };

  function publish(): void {
    status$.next(statusOf(roster, restorer, valve));
  }

  function reviewAll(): void {
    for (const write of [...roster.writes.values()]) {
      write.sender.review();
      write.transaction?.wake();
    }
    publish();
  }

  function hear(messages: Message[]): void {
    for (const message of messages) {
      if (message.type === 'pause') valve.follow(message.until);
      else if (message.type === 'resume') valve.follow(undefined);
      else if (message.type === 'hold') valve.yieldTo(message.key);
    }
    roster.hear(messages);
  }

  function restore(): void {
    restorer.start();
    known$.next();
    publish();
  }

  /** What to end as soon as it has been read, because the app asked for that while it was loading. */
  let unwanted: ((id: TransactionId) => boolean)[] | undefined = [];

  // Not before this tab is on the channel, or it could miss the end of a write that it has read.
  const reading = tabs
    ? new Promise<void>(tabs.catchUp).then(() => journal.load())
    : journal.load();
  const loaded = reading.then((found) => {
    const tests = unwanted ?? [];
    unwanted = undefined;
    if (work.closed) return;
    roster.load(found);
    for (const test of tests) roster.end(roster.keysOf(test, roster.idle), CANCELLED);
    // `after` may itself be waiting for a read.
    const inDoubt = [...roster.idle].some(({ record }) => record.sent);
    if (inDoubt) work.add(after(READ_PATIENCE).subscribe(() => known$.next()));
    else known$.next();
  });

  const readAgain = (): Promise<void> =>
    loaded
      .then(() => journal.load())
      .then((found) => (work.closed ? undefined : roster.load(found, tick())));
  work.add(missed$.pipe(throttle(readAgain, { leading: true, trailing: true })).subscribe());

  // Subscribed to at once, because a stream won't repeat what it has emitted.
  const proceed = (): void => void loaded.then(restore);
  const error = (thrown: unknown): void => {
    console.error(thrown);
    proceed();
  };
  work.add(watch(() => options.after ?? of(true), { next: proceed, empty: proceed, error }));
  work.add(valve.online$.subscribe(publish));

  const flushed = (): Promise<void> => new Promise((resolve) => journal.whenFlushed(resolve));

  async function discardWhere(test: (id: TransactionId) => boolean): Promise<void> {
    unwanted?.push(test);
    roster.end(roster.keysOf(test, roster.writes.values()), CANCELLED);
    await loaded;
    await flushed();
  }

  const parts = { roster, runners, restorer, valve, queue, tempIds, closed$ };
  return {
    optimistic: storedOptimistic.bind(undefined, parts) as StoredOptimistic,
    queue,
    tempIds,
    status$: status$.pipe(distinctUntilChanged(isSameStatus)),
    list: () => loaded.then(flushed).then(() => listOf(roster, runners)),
    discard(id) {
      checkId('the id given to discard()', id);
      return discardWhere((other) => other === id);
    },
    clear: () => discardWhere(() => true),
    pause: () => valve.pause('resume'),
    resume: () => valve.pause(undefined),
    async close() {
      restorer.stop();
      work.unsubscribe();
      closed$.next();
      known$.next();
      valve.close();
      status$.complete();
      await Promise.all([...roster.writes.values()].map((write) => write.concluded()));
      await flushed();
      journal.close();
      await tabs?.close();
    },
  };
}

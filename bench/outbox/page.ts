// What runs in Chromium. Each measurement has an outbox name of its own, and so starts with no records.
import { createQueue } from 'optimistic-epics';
import { createOutbox, type Outbox } from 'optimistic-epics/outbox';
import { BehaviorSubject, Subject, filter, firstValueFrom, of, throwError } from 'rxjs';
import { createApp, save } from './createApp';
import { openPlainDatabase } from './plainDatabase';

/** An outbox sends this many writes at once, and so does the app that has none. */
const PARALLEL = 6;
/** One listing is too quick for the page's clock, so this many are timed together. */
const LISTINGS = 200;

async function timed(run: () => unknown): Promise<number> {
  const start = performance.now();
  await run();
  return performance.now() - start;
}

function failedList(outbox: Outbox, count: number) {
  return firstValueFrom(outbox.failed$.pipe(filter(({ length }) => length === count)));
}

/** Loads the failed writes while offline, so that retrying ends when they are pending and stored. */
async function loadFailed(count: number, name: string) {
  const start = performance.now();
  const outbox = createOutbox({ name, keepFailed: true, online: of(false) });
  const app = createApp(outbox);
  const failed = await failedList(outbox, count);
  return { outbox, app, failed, loading: performance.now() - start };
}

const measurements = {
  /** Milliseconds for `count` dispatches with no outbox, and then for one transaction with their puts. */
  async plainDispatch(count: number, name: string) {
    const database = await openPlainDatabase(name, save);
    const app = createApp(undefined);
    const plainDispatching = await timed(() => app.write(count));
    const plainStoring = await timed(() => database.putAll(count));
    app.expectPending(count);
    return { plainDispatching, plainStoring };
  },

  /** Milliseconds to commit `count` writes with no outbox, with one transaction for each round of six. */
  async plainSend(count: number, name: string) {
    const database = await openPlainDatabase(name, save);
    const inFlight: Subject<null>[] = [];
    const app = createApp(
      undefined,
      () => {
        const response$ = new Subject<null>();
        inFlight.push(response$);
        return response$;
      },
      createQueue({ parallel: PARALLEL }),
    );
    app.write(count);
    const plainSending = await timed(async () => {
      let round: Subject<null>[];
      do {
        round = inFlight.splice(0);
        await database.startRound(round.length);
        for (const response$ of round) {
          response$.next(null);
          response$.complete();
        }
        // The queue may start the next requests in a later microtask.
        await Promise.resolve();
      } while (round.length);
    });
    app.expectPending(0);
    return { plainSending };
  },

  /** Milliseconds for `count` dispatches, and then until those are stored. */
  async dispatch(count: number, name: string) {
    const outbox = createOutbox({ name, online: of(false) });
    const app = createApp(outbox);
    await outbox.list();
    const dispatching = await timed(() => app.write(count));
    const storing = await timed(() => outbox.list());
    app.expectPending(count);
    await outbox.close();
    return { dispatching, storing };
  },

  /** Milliseconds until `count` stored writes are on screen, and then until an instant server has all. */
  async restore(count: number, name: string) {
    const online = new BehaviorSubject(false);
    const start = performance.now();
    const outbox = createOutbox({ name, online });
    const app = createApp(outbox, () => of(null));
    const status = (test: (pending: number, waitingFor: unknown) => boolean) =>
      firstValueFrom(outbox.status$.pipe(filter((now) => test(now.pending, now.waitingFor))));
    await status((_, waitingFor) => waitingFor !== 'restore');
    const restoring = performance.now() - start;
    app.expectPending(count);
    const sending = await timed(async () => {
      online.next(true);
      await status((pending) => !pending);
      await outbox.list();
    });
    app.expectPending(0);
    await outbox.close();
    return { restoring, sending };
  },

  /** Leaves `count` failed writes in storage for the next page. */
  async fail(count: number, name: string) {
    const outbox = createOutbox({ name, keepFailed: true });
    const app = createApp(outbox, () => throwError(() => ({ status: 422 })));
    await outbox.list();
    app.write(count);
    await failedList(outbox, count);
    await outbox.close();
    return {};
  },

  /** Milliseconds to load the writes that `fail` has left, to list them, and to retry them in one call. */
  async retryAll(count: number, name: string) {
    const { outbox, app, loading } = await loadFailed(count, name);
    const listings = await timed(async () => {
      for (let n = 0; n < LISTINGS; n++) await failedList(outbox, count);
    });
    const retryingAll = await timed(() => outbox.retry());
    app.expectPending(count);
    // The next `fail` uses this name again.
    await outbox.clear();
    await outbox.close();
    return { loading, listing: listings / LISTINGS, retryingAll };
  },

  /** Milliseconds to retry the writes that `fail` has left, with one call for each. */
  async retryEach(count: number, name: string) {
    const { outbox, app, failed } = await loadFailed(count, name);
    const retryingEach = await timed(() => Promise.all(failed.map(({ id }) => outbox.retry(id))));
    app.expectPending(count);
    await outbox.close();
    return { retryingEach };
  },

  /** The bytes of JSON, keys included, that IndexedDB is given for one write from trigger to commit. */
  async bytes(name: string) {
    const sizes: number[] = [];
    const { put } = IDBObjectStore.prototype;
    IDBObjectStore.prototype.put = function (value: unknown, key?: IDBValidKey) {
      sizes.push(new Blob([JSON.stringify([key, value])]).size);
      return put.call(this, value, key);
    };
    await measurements.dispatch(1, name);
    await measurements.restore(1, name);
    IDBObjectStore.prototype.put = put;
    return { record: Math.max(...sizes), puts: sizes.length };
  },
};

declare global {
  var measure: typeof measurements;
}
globalThis.measure = measurements;

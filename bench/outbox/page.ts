// What runs in Chromium. Each measurement has an outbox name of its own, and so starts with no records.
import { enhanceReducer, optimistic, selectPending, transactionMiddleware } from 'optimistic-epics';
import { createOutbox, type Outbox } from 'optimistic-epics/outbox';
import { applyMiddleware, legacy_createStore, type UnknownAction } from 'redux';
import { createEpicMiddleware, type Epic } from 'redux-observable';
import { BehaviorSubject, NEVER, filter, firstValueFrom, of, type Observable } from 'rxjs';
import { createSlices, edit, type Row } from '../app';

type Save = UnknownAction & { payload: Row };

const save = (n: number): Save => ({ type: 'rows/save', payload: edit(n).payload as Row });
const isSave = (action: UnknownAction): action is Save => action.type === 'rows/save';
const options = {
  key: ({ payload }: Save) => payload.id,
  begin: ({ payload }: Save) => ({ type: 'rows/edit', payload }),
};

function createApp(outbox: Outbox | undefined, api: () => Observable<null> = () => NEVER) {
  const epics = createEpicMiddleware<UnknownAction>();
  const reducer = enhanceReducer(createSlices());
  const store = legacy_createStore(reducer, applyMiddleware(epics, transactionMiddleware));
  const epic: Epic<UnknownAction> = (action$) =>
    action$.pipe(
      filter(isSave),
      outbox ? outbox.optimistic('save', api, options) : optimistic(api, options),
    );
  epics.run(epic);
  return {
    write(count: number) {
      for (let n = 0; n < count; n++) store.dispatch(save(n));
    },
    expectPending(count: number) {
      const { length } = selectPending(store.getState());
      if (length !== count) throw new Error(`${length} writes are pending, and not ${count}.`);
    },
  };
}

async function timed(run: () => unknown): Promise<number> {
  const start = performance.now();
  await run();
  return performance.now() - start;
}

const measurements = {
  /** Milliseconds for `count` dispatches, and until those are stored. */
  async dispatch(count: number, name?: string) {
    const outbox = name ? createOutbox({ name, online: of(false) }) : undefined;
    const app = createApp(outbox);
    await outbox?.list();
    const dispatching = await timed(() => app.write(count));
    const storing = await timed(() => outbox?.list());
    app.expectPending(count);
    await outbox?.close();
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
    const sending = await timed(() => (online.next(true), status((pending) => !pending)));
    app.expectPending(0);
    await outbox.close();
    return { restoring, sending };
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

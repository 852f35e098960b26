// The outbox, `refresh` and the inspector, for Node and for a page. It is compiled as ESM and as CJS.
import * as library from 'optimistic-epics';
import { createInspector } from 'optimistic-epics/inspector';
import { createOutbox, indexedDbStorage, memoryStorage } from 'optimistic-epics/outbox';
import { applyMiddleware, createStore, type Action } from 'redux';
import { createEpicMiddleware } from 'redux-observable';
import { BehaviorSubject, filter, firstValueFrom, merge } from 'rxjs';

const inPage = typeof document !== 'undefined';

/** Writes while offline, and restarts. The core may come from another build than the entries. */
export async function start(core = library) {
  const storage = inPage ? indexedDbStorage() : memoryStorage();
  const online = new BehaviorSubject(false);
  const like = core.createOptimisticAction<number>('like');
  const loaded = (payload: number) => ({ type: 'loaded', payload });
  let saved = 100;

  function likes(count = 0, action: Action & { payload?: number }): number {
    if (like.begin.match(action)) return count + action.payload;
    return action.type === 'loaded' ? Number(action.payload) : count;
  }

  function visit() {
    const outbox = createOutbox({ name: 'ann', storage, online });
    const inspector = createInspector();
    const epics = createEpicMiddleware<Action>();
    const store = createStore(
      core.enhanceReducer({ likes }),
      applyMiddleware(inspector.middleware, epics, core.transactionMiddleware),
    );
    epics.run((action$) =>
      merge(
        action$.pipe(
          filter(like.match),
          outbox.optimistic('like', async ({ payload }) => (saved += payload)),
        ),
        online.pipe(
          filter(Boolean),
          core.refresh(async () => saved, { queue: outbox.queue, loaded }),
        ),
      ),
    );
    return { outbox, inspector, store };
  }

  const first = visit();
  first.store.dispatch(like(1));
  await first.outbox.list();
  await first.outbox.close();

  const { outbox, inspector, store } = visit();
  await firstValueFrom(outbox.status$.pipe(filter(({ waitingFor }) => waitingFor === 'network')));
  if (inPage) inspector.mount(document.body);
  const restored = store.getState().likes;

  /** Comes online, and resolves with the count after the restart and in the end. */
  return async function finish() {
    online.next(true);
    while (store.getState().likes < 100 || core.selectIsPending(store.getState())) {
      await new Promise((resolve) => setTimeout(resolve));
    }
    const left = await outbox.list();
    await outbox.close();
    return `${restored} ${store.getState().likes} ${left.length}`;
  };
}

import { atom, awaitOutcome, bufferAtom, createQueue, createTempIds } from 'optimistic-epics';
import { optimistic, rebase, revertAll, selectPending, tempId } from 'optimistic-epics';
import { combineEpics, ofType } from 'redux-observable';
import { BehaviorSubject, Subject, delay, map, mergeMap, of, switchMap, takeUntil } from 'rxjs';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { add, count, createApi, createApp, isBegin, plus } from '../support/store';
import { wait } from '../support/wait';

let api;
beforeEach(() => {
  vi.useFakeTimers();
  api = createApi();
});
afterEach(() => vi.useRealTimers());

const stop = { type: 'stop' };

/** An app whose adds go through `operators`, until a stop. */
const appWith = (operators, options?) =>
  createApp({ count }, (action$, state$) =>
    action$.pipe(
      ofType('add'),
      optimistic((trigger, context) => api({ ...trigger, seen: state$.value }, context), options),
      ...operators,
      takeUntil(action$.pipe(ofType('stop'))),
    ),
  );

describe('a successful write whose begin is delayed', () => {
  it('shows when the middleware delivers both its begin and its commit', async () => {
    const app = appWith([delay(100)]);
    app.dispatch(add());
    await api.calls[0].succeed();
    app.dispatch(stop);
    await wait(0);
    expect(app.getState()).toStrictEqual({ count: 1 });
    expect(app.ofType('add/commit')).toHaveLength(1);
  });

  it.each([
    ['arrives late', false],
    ['is lost to a cancellation', true],
  ])('shows once, with its commit, if the begin %s', async (_, isCancelled) => {
    const app = appWith([mergeMap((action) => of(action).pipe(delay(isBegin(action) ? 100 : 5)))]);
    app.dispatch(add());
    await api.calls[0].succeed();
    await wait(5);
    expect(app.screen()).toEqual({ count: 1 });
    if (isCancelled) app.dispatch(stop);
    await wait(20_000);
    expect(app.getState()).toStrictEqual({ count: 1 });
  });

  it("is 'included' if a rebase includes it, even if its epic is then cancelled", async () => {
    const app = appWith([bufferAtom({ time: 100 })]);
    const outcome = awaitOutcome(app.dispatch, add());
    app.dispatch(rebase(plus(), { includes: [api.calls[0].id] }));
    app.dispatch(stop);
    await wait(0);
    expect(await outcome).toEqual({ status: 'included' });
    expect(app.getState()).toStrictEqual({ count: 1 });
  });

  it('starts no other request while the root epic is being swapped', async () => {
    vi.spyOn(console, 'error').mockImplementation(() => {});
    const queue = createQueue();
    const root$ = new BehaviorSubject(
      combineEpics(
        (action$) =>
          action$.pipe(
            ofType('click'),
            map(() => add(1)),
            optimistic(api, { queue }),
            bufferAtom({ time: 100 }),
          ),
        (action$) => action$.pipe(ofType('add'), optimistic(api, { queue })),
      ),
    );
    const app = createApp({ count }, (...streams) =>
      root$.pipe(switchMap((epic) => epic(...streams))),
    );
    app.dispatch({ type: 'click' });
    app.dispatch(add(10));
    await api.calls[0].succeed();
    root$.next(root$.value);
    await wait(0);
    expect(api.sent()).toEqual([1]);
  });
});

describe('a commit that is stripped of its meta inside an atom', () => {
  it('ends its transaction at once, and is reduced once', async () => {
    const strip = (action) => (isBegin(action) ? action : atom([{ ...action, meta: undefined }]));
    const app = appWith([map(strip)], { commit: () => plus(10) });
    app.dispatch(add());
    await api.calls[0].succeed();
    expect(app.getState()).toStrictEqual({ count: 11 });
    await wait(20_000);
    expect(app.getState()).toStrictEqual({ count: 11 });
  });
});

describe("an action without meta that has the type of a delayed cancellation's revert", () => {
  const reverts = (state = 0, { type }) => (type === 'add/revert' ? state + 1 : state);

  async function holdRevert() {
    const app = createApp({ count, reverts }, (action$) => {
      const cancelOn = () => action$.pipe(ofType('undo'));
      return action$.pipe(ofType('add'), optimistic(api, { cancelOn }), delay(100));
    });
    app.dispatch(add());
    await wait(100);
    app.dispatch({ type: 'undo' });
    return app;
  }

  it('is not mistaken for that revert if it is a failure', async () => {
    const app = await holdRevert();
    app.dispatch({ type: 'add/revert', payload: { message: 'refused' }, error: true });
    expect(app.screen()).toEqual({ count: 1, reverts: 1 });
    await wait(100);
    expect(app.getState()).toStrictEqual({ count: 0, reverts: 2 });
  });

  it('may be mistaken for that revert, and the real revert is then not reduced after a revertAll()', async () => {
    const app = await holdRevert();
    app.dispatch({ type: 'add/revert' });
    app.dispatch(revertAll());
    await wait(20_000);
    expect(app.getState()).toStrictEqual({ count: 0, reverts: 1 });
  });
});

describe('a cancelled request whose revert fills a buffer', () => {
  it('is aborted before the next request for its key is sent', () => {
    const undo$ = new Subject();
    const wasAborted = [];
    const call = (trigger, context) => {
      wasAborted.push(...api.calls.map(({ signal }) => signal.aborted));
      return api(trigger, context);
    };
    const cancelOn = ({ payload }) => (payload === 1 ? undo$ : new Subject());
    const app = createApp({ count }, (action$) =>
      action$.pipe(
        ofType('add'),
        optimistic(call, { concurrency: 'concat', cancelOn }),
        bufferAtom({ count: 3 }),
      ),
    );
    app.dispatch(add(1));
    app.dispatch(add(10));
    undo$.next('undo');
    expect(wasAborted).toEqual([true]);
  });
});

describe('a revert that a batch has reduced before it was emitted', () => {
  it('starts the next request for its key only when state$ has the revert', async () => {
    const options = { concurrency: 'concat', key: ({ payload }) => payload };
    const app = appWith([delay(30)], options);
    for (let key = 0; key < 40; key++) app.dispatch(add(key));
    app.dispatch(add(1));
    await wait(30);
    // The first revert shows that the app leaves such actions as they are.
    await api.calls[0].fail();
    await wait(30);
    await api.calls[1].fail();
    await api.calls[2].fail();
    await wait(200);
    const seen = selectPending(api.calls[40].trigger.seen).map(({ id }) => id);
    expect(seen).toContain(api.calls[3].id);
    expect(seen).not.toContain(api.calls[1].id);
  });
});

describe('a create that reaches its queue after an edit to its row', () => {
  it('is sent before the edit', async () => {
    const shared = { tempIds: createTempIds(), queue: createQueue() };
    const ids = { tempId: ({ payload }) => payload, realId: (id) => id };
    const app = createApp({ count }, [
      (action$) =>
        action$.pipe(ofType('create'), delay(30), optimistic(api, { ...shared, ...ids })),
      (action$) => action$.pipe(ofType('edit'), optimistic(api, shared)),
    ]);
    const id = tempId();
    app.dispatch({ type: 'create', payload: id });
    app.dispatch({ type: 'edit', payload: id });
    await wait(30);
    await api.calls[0].succeed(42);
    expect(api.sent()).toEqual([id, 42]);
  });
});

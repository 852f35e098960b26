import { revertAll, selectPending } from 'optimistic-epics';
import { atom } from 'optimistic-epics/atoms';
import { callApiMiddleware } from 'optimistic-epics/call-api';
import { createOptimisticManager, createOptimisticReducer } from 'optimistic-epics/manager';
import optimist from 'optimistic-epics/optimist';
import { applyMiddleware, combineReducers, legacy_createStore as createStore } from 'redux';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { count, plus } from '../support/store';

const root = combineReducers({ count });
const marked = (action, type, id) => ({ ...action, optimist: { type, id } });

afterEach(() => vi.unstubAllEnvs());

describe('optimist', () => {
  it('accepts null as preloaded state, and can be applied twice', () => {
    const error = vi.spyOn(console, 'error');
    const store = createStore(optimist(optimist(root)), null);
    store.dispatch(atom([marked(plus(), 'BEGIN', 1), marked(plus(10), 'REVERT', 1)]));
    expect([store.getState(), error.mock.calls]).toEqual([{ count: 10, optimist: [] }, []]);
  });

  it('logs an error when one atom ends the same id twice', () => {
    const error = vi.spyOn(console, 'error').mockImplementation(() => {});
    const store = createStore(optimist(root));
    store.dispatch(atom(['BEGIN', 'COMMIT', 'REVERT'].map((type) => marked(plus(), type, 1))));
    expect(error.mock.calls).toEqual([
      [expect.stringMatching(/cannot revert.*End each BEGIN once/)],
    ]);
  });

  it('rejects an atom that contains itself', () => {
    const loop = atom([]);
    loop.payload.push(loop);
    expect(() => createStore(optimist(root)).dispatch(loop)).toThrow(/not contain itself/);
  });

  it("does not mutate a root that the app's reducer has frozen or returned before", () => {
    const constant = Object.freeze({ count: 0 });
    const store = createStore(optimist(() => constant));
    store.dispatch(marked(plus(), 'BEGIN', 1));
    const pending = store.getState();
    store.dispatch(marked(plus(), 'COMMIT', 1));
    expect([pending.optimist.length, store.getState().optimist.length]).toEqual([1, 0]);
  });
});

describe('the manager', () => {
  function setUp(...middleware) {
    const store = createStore(createOptimisticReducer(root), applyMiddleware(...middleware));
    return { ...store, ...createOptimisticManager(store) };
  }

  it('recognises a guess whose meta a middleware has replaced', () => {
    const stamp = () => (next) => (action) =>
      next(action.type === 'plus' ? { ...action, meta: { at: 2 } } : action);
    const { dispatch, getState, postAction, rollback } = setUp(stamp);
    dispatch(postAction({ ...plus(), meta: { at: 1 } }, 'a'));
    rollback('a');
    expect(getState()).toEqual({ count: 0, optimistic: false });
  });

  it('does not mistake another action for a guess that JSON cannot compare', () => {
    const { dispatch, getState, postAction, rollback } = setUp();
    postAction({ ...plus(1), big: 1n }, 'a');
    dispatch({ ...plus(1), big: 2n });
    rollback('a');
    expect(getState().count).toBe(1);
  });

  it('still expects a posted guess when another is rolled back before its dispatch', () => {
    const { dispatch, getState, postAction, rollback } = setUp();
    const [first, second] = [postAction(plus(1), 'a'), postAction(plus(10), 'b')];
    rollback('a');
    [first, second].forEach(dispatch);
    expect(selectPending(getState())).toHaveLength(1);
    rollback('b');
    expect(getState()).toEqual({ count: 1, optimistic: false });
  });

  it('treats null as no id, and can reuse an id that revertAll has ended', () => {
    const { dispatch, getState, postAction, rollback } = setUp();
    dispatch(postAction(plus(1), null));
    expect(getState().optimistic).toBe(false);
    dispatch(postAction(plus(10), 'a'));
    dispatch(revertAll());
    dispatch(postAction(plus(100), 'a'));
    rollback('a');
    expect(getState()).toEqual({ count: 1, optimistic: false });
  });

  it('needs a store with getState', () => {
    expect(() => createOptimisticManager({ dispatch() {} })).toThrow(/argument must be a store/);
  });
});

describe('callApiMiddleware', () => {
  const types = ['ASK', 'GOT', 'FAILED'];
  const setUp = (reducer = root) =>
    createStore(
      reducer,
      applyMiddleware(callApiMiddleware, () => () => () => 'passed on'),
    );

  it('runs a call that also has a type, and passes on everything that is not a call', async () => {
    const { dispatch } = setUp();
    const others = [() => {}, null, {}, { type: 'x', types }, { type: 'x', callAPI() {} }];
    expect(others.map(dispatch)).toEqual(others.map(() => 'passed on'));
    expect(await dispatch({ type: 'x', types, callAPI: () => 1 })).toMatchObject({
      type: 'GOT',
      response: 1,
    });
  });

  it('says whether types or callAPI is missing', () => {
    const { dispatch } = setUp();
    expect(() => dispatch({ types })).toThrow(/callAPI must be a function.*Write callAPI/);
    expect(() => dispatch({ callAPI() {} })).toThrow(/types must be three action types/);
  });

  it.each([
    ['development', root, 1],
    ['production', root, 0],
    ['development', optimist(root), 0],
  ])(
    'in %s, warns only if optimistic is set and the reducer is not enhanced (%#)',
    async (mode, reducer, times) => {
      vi.stubEnv('NODE_ENV', mode);
      const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
      await createStore(reducer, applyMiddleware(callApiMiddleware)).dispatch({
        types,
        callAPI() {},
        optimistic: true,
      });
      expect(warn.mock.calls).toEqual(
        Array(times).fill([expect.stringContaining('"ASK" has optimistic: true')]),
      );
    },
  );
});

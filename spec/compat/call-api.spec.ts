import { enhanceReducer } from 'optimistic-epics';
import { callApiMiddleware } from 'optimistic-epics/call-api';
import { applyMiddleware, legacy_createStore as createStore } from 'redux';
import { describe, expect, it, vi } from 'vitest';
import { list, recordInto } from './support';

const types = ['put', 'ok', 'failed'];
const refuse = () => Promise.reject('no');
const explode = () => {
  throw new Error('boom');
};

function setUp(reducer = list, ...behind) {
  const seen = [];
  const middleware = applyMiddleware(callApiMiddleware, recordInto(seen), ...behind);
  return { ...createStore(reducer, middleware), seen, types: () => seen.map(({ type }) => type) };
}

describe('callApiMiddleware', () => {
  it('dispatches the request, calls the API, then dispatches the success', async () => {
    const app = setUp();
    const payload = { id: 1 };
    const done = app.dispatch({ types, payload, callAPI: async () => app.types() });
    expect(app.seen).toStrictEqual([{ type: 'put', payload }]);
    expect(await done).toStrictEqual({ type: 'ok', payload, response: ['put'] });
    expect(await done).toBe(app.seen[1]);
    expect(app.seen[1].payload).toBe(payload);
  });

  it.each([
    [refuse, 'no'],
    [explode, new Error('boom')],
  ])('lets a reducer restore prevItem after a failure', async (callAPI, err) => {
    const item = (state = 'old', { type, payload }) =>
      ({ put: payload?.item, failed: payload?.prevItem })[type] ?? state;
    const app = setUp(item);
    const payload = { item: 'new', prevItem: 'old' };
    const done = app.dispatch({ types, payload, callAPI });
    expect(app.getState()).toBe('new');
    expect(await done).toStrictEqual({ type: 'failed', payload, err });
    expect(app.getState()).toBe('old');
  });

  it.each([
    ['ok', () => 1],
    ['failed', refuse],
  ])('runs effect after the request and after %s', async (last, callAPI) => {
    const app = setUp((state, { type }) => type);
    const effect = ({ dispatch, state, type }) => dispatch({ type: `${type} left ${state}` });
    await app.dispatch({ types, callAPI, effect });
    expect(app.types()).toEqual(['put', 'put left put', last, `${last} left ${last}`]);
  });

  it.each([
    ['reducer', { types: ['put', 'boom', 'failed'] }],
    ['effect', { types, effect: ({ type }) => type === 'ok' && explode() }],
  ])('rejects, with no failure action, when the %s throws on success', async (_, call) => {
    const app = setUp();
    await expect(app.dispatch({ ...call, callAPI: () => 1 })).rejects.toThrow('boom');
    expect(app.types()).toEqual(call.types.slice(0, 2));
  });

  it('passes on other actions, even with a field named types', () => {
    const action = { type: 'filter', types: ['a'] };
    expect(setUp().dispatch(action)).toBe(action);
  });

  it.each([
    [{ types: ['a', 'b'] }, /types must be three action types/],
    [{ types: undefined }, /types must be three action types/],
    [{ types: ['a', undefined, 'c'] }, /types\[1\] must be a string, but got undefined/],
    [{ callAPI: Promise.resolve() }, /callAPI must be a function, but got an object \(Promise\)/],
    [{ effect: 1 }, /effect must be a function/],
    [{ optimistic: 'yes' }, /optimistic must be a boolean/],
  ])('throws for %o before it dispatches anything', (fields, message) => {
    const app = setUp();
    expect(() => app.dispatch({ types, callAPI: () => 1, ...fields })).toThrow(message);
    expect(app.seen).toEqual([]);
  });
});

describe('a call with optimistic: true', () => {
  const call = { types, payload: 'a', optimistic: true, callAPI: () => 1 };

  it('reverts only the guess that failed', async () => {
    const app = setUp(enhanceReducer(list));
    const calls = [
      { ...call, callAPI: refuse },
      { ...call, payload: 'b' },
    ].map(app.dispatch);
    expect(app.getState().items).toEqual(['a', 'b']);
    expect(await Promise.all(calls)).toMatchObject([
      { type: 'failed', err: 'no', meta: { transaction: { phase: 'revert' } } },
      { type: 'ok', response: 1, meta: { transaction: { phase: 'commit' } } },
    ]);
    expect(app.getState()).toStrictEqual({ items: ['b'] });
  });

  it('reverts and sends nothing when effect throws after the request', () => {
    const app = setUp(enhanceReducer(list));
    const callAPI = vi.fn();
    expect(() => app.dispatch({ ...call, callAPI, effect: explode })).toThrow('boom');
    expect(app.getState()).toStrictEqual({ items: [] });
    expect(callAPI).not.toHaveBeenCalled();
  });

  it('still commits when a middleware throws on the success', async () => {
    const faulty = () => (next) => (action) => (action.type === 'ok' ? explode() : next(action));
    const app = setUp(enhanceReducer(list), faulty);
    await expect(app.dispatch(call)).rejects.toThrow('boom');
    expect(app.getState()).toStrictEqual({ items: ['a'] });
  });

  it('warns only when the reducer is not enhanced', async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    await setUp(enhanceReducer(list)).dispatch(call);
    await setUp(list).dispatch(call);
    expect(warn.mock.calls).toEqual([[expect.stringContaining('in enhanceReducer')]]);
  });
});

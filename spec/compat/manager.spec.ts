import { configureStore } from '@reduxjs/toolkit';
import { atom, begin, revertAll, selectConfirmed, selectPending } from 'optimistic-epics';
import { createOptimisticManager, createOptimisticReducer } from 'optimistic-epics/manager';
import { legacy_createStore as createStore } from 'redux';
import { describe, expect, it, vi } from 'vitest';
import { createMixedApp, list, put, save } from './support';

function setUp(...middleware) {
  const app = createMixedApp(createOptimisticReducer(list), ...middleware);
  const manager = createOptimisticManager(app);
  const send = (action, id) => app.dispatch(manager.postAction(action, id));
  return { ...app, ...manager, send };
}

const stamping = () => (next) => (action) => next({ ...action, meta: { ...action.meta, at: 1 } });
const cloning = () => (next) => (action) => next(structuredClone(action));

describe('postAction', () => {
  it('returns the same object, even a frozen one, and makes it a guess', () => {
    const app = setUp();
    const action = Object.freeze(put('a'));
    const id = {};
    expect(app.getState()).toStrictEqual({ items: [], optimistic: false });
    expect(app.postAction(action, id)).toBe(action);
    app.dispatch(action);
    expect(app.getState()).toMatchObject({ items: ['a'], optimistic: true });
    expect(selectPending(app.getState())).toMatchObject([{ type: 'put' }]);
    expect(selectConfirmed(app.getState())).toStrictEqual({ items: [], optimistic: false });
    app.rollback(id);
    expect(app.getState()).toStrictEqual({ items: [], optimistic: false });
  });

  it.each([[() => {}], [Promise.resolve()], [null], ['text'], [{ types: [] }]])(
    'returns %o without saving it',
    (value) => {
      const app = setUp();
      const before = app.getState();
      expect(app.postAction(value, {})).toBe(value);
      expect(app.getState()).toBe(before);
    },
  );

  it.each([[0], [''], [false], [NaN], [Symbol()]])('accepts %o as an id', (id) => {
    const app = setUp();
    app.send(put('a'), id);
    app.send(put('b'), null);
    app.rollback(id);
    expect(app.items()).toBe('b');
  });

  it('distinguishes several dispatches of the same object', () => {
    const app = setUp();
    const action = put('x');
    app.send(action, 1);
    app.send(put('a'));
    app.send(action, 2);
    app.send(put('b'));
    app.dispatch(action);
    app.rollback(2);
    expect(app.items()).toBe('xabx');
    app.rollback(1);
    expect(app.items()).toBe('abx');
  });

  it('waits for guesses that are dispatched later, out of order or in an atom', () => {
    const app = setUp();
    const [first, second] = [app.postAction(put('x'), 1), app.postAction(put('x'), 2)];
    app.dispatch(second);
    app.dispatch(atom([put('a'), first]));
    app.rollback(1);
    expect(app.items()).toBe('xa');
  });

  it.each([stamping, cloning])('recognises a guess that a middleware has copied', (middleware) => {
    const app = setUp(middleware);
    app.send(put({ id: 1 }), 1);
    app.rollback(1);
    expect(app.getState().items).toEqual([]);
  });

  it('forgets a guess that was never dispatched', () => {
    const app = setUp();
    const action = app.postAction(put('a'), 1);
    app.rollback(1);
    app.postAction(action, 2);
    app.dispatch(revertAll());
    app.dispatch(action);
    expect(app.getState()).toStrictEqual({ items: ['a'], optimistic: false });
  });

  it('throws errors that name the bad input', () => {
    const { postAction } = createOptimisticManager(createStore(list));
    expect(() => postAction(put('a'), 1)).toThrow(/Wrap the root .* createOptimisticReducer/);
    expect(() => setUp().postAction(begin(1, put('a')), 1)).toThrow(/Post it without an id/);
    expect(() => createOptimisticManager()).toThrow(/must be a store/);
  });
});

describe('rollback', () => {
  it('keeps unposted actions, and sends no request again', () => {
    const app = setUp();
    app.send(put('a'), 1);
    app.dispatch(put('b'));
    app.send(save('c'));
    app.send(put('d'), 1);
    app.rollback(1);
    expect(app.items()).toBe('bc');
    expect(app.api.sent()).toEqual(['c']);
  });

  it.each([
    ['dispatches it', [], (app) => app.dispatch],
    ['dispatches it twice', [], (app) => (action) => [action, action].forEach(app.dispatch)],
    ['posts and dispatches it', [], (app) => (action) => app.send(action)],
    ['dispatches it through a copying middleware', [stamping], (app) => app.dispatch],
    ['does nothing', [], () => () => {}],
  ])('passes each remaining action once to a replay that %s', (_, middleware, replayFor) => {
    const app = setUp(...middleware);
    const actions = [...'abcde'].map((letter) => Object.freeze(put(letter)));
    const [a, b, c, d, e] = actions;
    app.send(a);
    app.send(b, 1);
    app.send(c);
    app.dispatch(put('-'));
    app.send(d, 2);
    app.send(c);
    app.send(e, 3);
    const replayed = (id) => {
      const replay = vi.fn(replayFor(app));
      app.rollback(id, replay);
      return replay.mock.calls.map(([action]) => actions.indexOf(action));
    };

    expect([replayed(2), app.items()]).toEqual([[1, 2, 2, 4], 'abc-ce']);
    expect(selectConfirmed(app.getState()).optimistic).toBe(false);
    expect([replayed(1), app.items()]).toEqual([[2, 2, 4], 'ac-ce']);
    expect([replayed(3), app.items()]).toEqual([[], 'ac-c']);
    app.dispatch(c);
    expect(app.getState()).toStrictEqual({ items: [...'ac-cc'], optimistic: false });
  });

  it('applies whatever else replay dispatches', () => {
    const app = setUp();
    app.send(put('a'), 1);
    app.send(put('b'));
    app.rollback(1, (action) => [put('c'), action, put('b')].forEach(app.dispatch));
    expect(app.items()).toBe('bcb');
  });

  it('works from a middleware that posts everything, with next as replay', () => {
    const posting = (store) => (next) => {
      const { postAction, rollback } = createOptimisticManager(store);
      return (action) =>
        action.type === 'undo' ? rollback(action.id, next) : next(postAction(action, action.id));
    };
    const app = createMixedApp(createOptimisticReducer(list), posting);
    [{ ...put('a'), id: 1 }, put('b'), { ...put('c'), id: 2 }].forEach(app.dispatch);
    app.dispatch({ type: 'undo', id: 1 });
    expect(app.items()).toBe('bc');
    app.dispatch({ type: 'undo', id: 2 });
    expect(app.getState()).toStrictEqual({ items: ['b'], optimistic: false });
  });

  it('may be called from replay', () => {
    const app = setUp();
    app.send(put('a'), 1);
    app.send(put('b'));
    app.send(put('c'), 2);
    app.rollback(1, (action) => {
      app.rollback(2);
      app.dispatch(action);
      expect(action).toEqual(put('b'));
    });
    expect(app.getState()).toStrictEqual({ items: ['b'], optimistic: false });
  });

  it('leaves the store working when replay throws', () => {
    const app = setUp();
    const action = put('b');
    app.send(put('a'), 1);
    app.send(action);
    expect(() => app.rollback(1, () => app.dispatch({ type: 'boom' }))).toThrow('boom');
    app.dispatch(action);
    expect(app.items()).toBe('bb');
  });

  it('does not replay an action that revertAll has reverted', () => {
    const app = setUp();
    app.send(put('a'), 1);
    app.dispatch(revertAll());
    app.send(put('b'), 2);
    const replay = vi.fn();
    app.rollback(2, replay);
    expect(replay).not.toHaveBeenCalled();
  });

  it('needs an id, and a replay that is a function', () => {
    const { rollback } = setUp();
    expect(() => rollback()).toThrow(/transaction id must be/);
    expect(() => rollback(null)).toThrow(/transaction id must be/);
    expect(() => rollback(1, 'next')).toThrow(/replay must be a function/);
  });

  it("hides its state key and actions from the reducer, and passes Redux Toolkit's checks", () => {
    const error = vi.spyOn(console, 'error');
    const reducer = vi.fn(list);
    const store = configureStore({ reducer: createOptimisticReducer(reducer) });
    const { postAction, rollback } = createOptimisticManager(store);
    reducer.mockClear();
    store.dispatch(postAction(put('a'), Symbol.iterator));
    store.dispatch(postAction(put('b')));
    rollback(Symbol.iterator, store.dispatch);
    expect(reducer.mock.calls).toStrictEqual([
      [{ items: [] }, put('a')],
      [{ items: ['a'] }, put('b')],
      [{ items: [] }, put('b')],
    ]);
    expect(error).not.toHaveBeenCalled();
  });
});

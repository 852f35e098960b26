import { atom, begin, commit, enhanceReducer, rebase, revert } from 'optimistic-epics';
import { optimistic, selectConfirmed, selectIsPending, selectPending } from 'optimistic-epics';
import { combineReducers } from 'redux';
import { ofType } from 'redux-observable';
import { NEVER } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import { add, count, createApp, plus } from '../support/store';
import { keyed, range } from './support';

function pendingApp() {
  const options = { key: (action) => action.payload, id: (action) => `id${action.payload}` };
  const app = createApp({ count }, (action$) =>
    action$.pipe(
      ofType('add'),
      optimistic(() => NEVER, options),
    ),
  );
  [add(0), begin(5, plus()), add(2), begin(5, { type: 'later' })].forEach(app.dispatch);
  return app;
}

describe('selectPending', () => {
  it("lists each transaction once, oldest first, under its trigger's type or else its begin's", () => {
    expect(selectPending(pendingApp().getState())).toStrictEqual([
      { id: 'id0', key: 0, type: 'add' },
      { id: 5, type: 'plus' },
      { id: 'id2', key: 2, type: 'add' },
    ]);
  });

  it('keeps its identity until the list changes', () => {
    const app = pendingApp();
    const list = selectPending(app.getState());
    const unchanging = [plus(), begin(5, plus()), commit(9), rebase(plus())];
    [...unchanging, atom([begin(6, plus()), commit(6)])].forEach(app.dispatch);
    expect(selectPending(app.getState())).toBe(list);
    app.dispatch(commit(5));
    expect(selectPending(app.getState())).toHaveLength(2);
    expect(selectPending({})).toBe(selectPending(undefined));
  });
});

describe('selectIsPending', () => {
  it.each([[1], [null], [{ type: add }]])('refuses the filter %o', (filter) => {
    expect(() => selectIsPending({}, filter)).toThrow(
      /filter must be \{ type\?, key\? \}.*give its `.type`/,
    );
  });

  it.each([
    [undefined, true],
    [{}, true],
    [{ type: 'add' }, true],
    [{ type: 'add/begin' }, false],
    [{ key: 0 }, true],
    [{ key: '0' }, false],
    [{ type: 'add', key: 2 }, true],
    [{ type: 'plus', key: 2 }, false],
    [{ key: undefined }, false],
    [{ type: undefined, key: 2 }, false],
  ])('with %o is %s', (filter, expected) => {
    expect(selectIsPending(pendingApp().getState(), filter)).toBe(expected);
    expect(selectIsPending({ count: 0 }, filter)).toBe(false);
  });

  it('matches each key of a transaction that has several', () => {
    const enhanced = enhanceReducer({ count });
    const state = [keyed('a', [1, 'two']), keyed('b', [1])].reduce(enhanced, undefined);
    const matching = (state) => [1, 'two', 3].filter((key) => selectIsPending(state, { key }));
    expect(matching(state)).toEqual([1, 'two']);
    expect(matching(enhanced(state, commit('a')))).toEqual([1]);
    expect(selectPending(state)[0].key).toEqual([1, 'two']);
  });

  it('looks at the pending transactions once, however often it is called while they stay the same', () => {
    const enhanced = enhanceReducer({ count });
    const action = keyed('a');
    const readKey = vi.fn(() => 7);
    Object.defineProperty(action.meta.transaction, 'key', { get: readKey });
    let state = enhanced(undefined, action);
    for (let key = 0; key < 100; key++) {
      state = enhanced(state, plus());
      expect(selectIsPending(state, { key })).toBe(key === 7);
    }
    expect(readKey).toHaveBeenCalledTimes(1);
  });
});

describe.each([
  ['function', combineReducers],
  ['object', (slices) => slices],
])('selectConfirmed, %s form', (_name, form) => {
  const list = (state = [], { type, payload }) => (type === 'plus' ? [...state, payload] : state);

  it('is the state itself while nothing is pending', () => {
    const state = { count: 1 };
    expect(selectConfirmed(state)).toBe(state);
  });

  it('keeps its identity until confirmed data changes', () => {
    const app = createApp(form({ list }));
    [begin(1, plus(1)), plus(2)].forEach(app.dispatch);
    const confirmed = selectConfirmed(app.getState());
    expect(confirmed).toStrictEqual({ list: [2] });
    for (const action of [{ type: '?' }, begin(2, plus(3)), revert(2), begin(3, plus(4))]) {
      app.dispatch(action);
      expect(selectConfirmed(app.getState())).toBe(confirmed);
    }
    const earlier = app.getState();
    app.dispatch(commit(1));
    expect(selectConfirmed(app.getState())).toStrictEqual({ list: [1, 2] });
    expect(selectConfirmed(earlier)).toBe(confirmed);
  });

  it('includes an action that came after the last call but before the first guess on a slice', () => {
    const other = (state = 0, { type }) => (type === 'other' ? state + 1 : state);
    const app = createApp(form({ count, other }));
    app.dispatch(begin(1, plus()));
    selectConfirmed(app.getState());
    [{ type: 'other' }, begin(1, { type: 'other' })].forEach(app.dispatch);
    expect(selectConfirmed(app.getState())).toStrictEqual({ count: 0, other: 1 });
  });

  it('keeps the order of several actions that came between two calls', () => {
    const app = createApp(form({ list }));
    app.dispatch(begin(1, plus(0)));
    selectConfirmed(app.getState());
    [plus(1), plus(2)].forEach(app.dispatch);
    expect(selectConfirmed(app.getState())).toEqual({ list: [1, 2] });
  });

  it('folds only the new action when it is called after every action', () => {
    const reducer = vi.fn(count);
    const enhanced = enhanceReducer(form({ reducer }));
    let state = enhanced(undefined, begin(1, plus(1000)));
    selectConfirmed(state);
    reducer.mockClear();
    for (let n = 0; n < 100; n++) selectConfirmed((state = enhanced(state, plus())));
    expect(selectConfirmed(state)).toEqual({ reducer: 100 });
    expect(reducer).toHaveBeenCalledTimes(200);
  });

  it('folds nothing for a begin', () => {
    const reducer = vi.fn(count);
    const enhanced = enhanceReducer(form({ reducer }));
    let state;
    let folded = 0;
    for (const action of range(300).flatMap((id) => [begin(id, plus(100)), plus()])) {
      state = enhanced(state, action);
      reducer.mockClear();
      selectConfirmed(state);
      folded += reducer.mock.calls.length;
    }
    expect([selectConfirmed(state), folded]).toEqual([{ reducer: 300 }, 300]);
  });

  it('folds only the revert itself when a guess is reverted', () => {
    const reducer = vi.fn(count);
    const enhanced = enhanceReducer(form({ reducer }));
    const actions = range(50).flatMap((id) => [begin(id, plus(100)), plus()]);
    const before = actions.reduce(enhanced, undefined);
    selectConfirmed(before);
    const state = enhanced(before, revert(0));
    reducer.mockClear();
    expect(selectConfirmed(state)).toEqual({ reducer: 50 });
    expect(reducer).toHaveBeenCalledTimes(1);
  });
});

import { atom, begin, commit, enhanceReducer, rebase, revert, revertAll } from 'optimistic-epics';
import { selectConfirmed, selectIsPending, selectPending } from 'optimistic-epics';
import { combineReducers, legacy_createStore as createStore } from 'redux';
import { describe, expect, it, vi } from 'vitest';
import { count, plus, visible } from '../support/store';
import { range, reachable } from './support';

const set = (payload) => ({ type: 'set', payload });
const row = (state = { a: 0, b: 0, c: 0 }, action) =>
  action.type === 'set' ? { ...state, ...action.payload } : state;
const trace = (state = [], { type, payload }) => (type === 'note' ? [...state, payload] : state);
const note = (payload) => ({ type: 'note', payload });
const needs = (state = 0, { type, payload }) => {
  if (type === 'need' && state < payload) throw new Error('not enough');
  return type === 'need' ? state + 1000 : count(state, { type, payload });
};
const need = (payload) => ({ type: 'need', payload });

describe.each([
  ['function', combineReducers],
  ['object', (slices) => slices],
])('enhanceReducer, %s form', (_name, form) => {
  function run(slices, actions, options, preloaded) {
    const store = createStore(enhanceReducer(form(slices), options), preloaded);
    actions.forEach(store.dispatch);
    return store;
  }

  it('reverts one of two overlapping guesses, then the other', () => {
    const store = run({ count }, [begin('A', plus(1)), begin('B', plus(10)), revert('A')]);
    expect(store.getState().count).toBe(10);
    store.dispatch(revert('B'));
    expect(store.getState()).toStrictEqual({ count: 0 });
  });

  it('reverts only the field whose guess failed', () => {
    const guesses = ['a', 'b', 'c'].map((field) => begin(field, set({ [field]: 1 })));
    expect(run({ row }, [...guesses, revert('b')]).getState().row).toEqual({ a: 1, b: 0, c: 1 });
  });

  it('keeps an ordinary action that came between two guesses', () => {
    const actions = [begin('A', note('A')), note('plain'), begin('B', note('B')), revert('A')];
    expect(run({ trace }, actions).getState().trace).toEqual(['plain', 'B']);
  });

  it('undoes all the begins that share an id', () => {
    const store = run({ count }, [...range(4).map(() => begin(7, plus())), revert(7)]);
    expect(store.getState()).toStrictEqual({ count: 0 });
  });

  it('leaves transaction 0 pending when a commit comes for 1', () => {
    const store = run({ count }, [begin(0, plus()), commit(1, plus(10)), revert('0', plus(100))]);
    expect(selectPending(store.getState())).toEqual([{ id: 0, type: 'plus' }]);
    store.dispatch(revert(0));
    expect(store.getState()).toStrictEqual({ count: 110 });
  });

  it('keeps 1,000 unrelated actions through a revert, with no warning', () => {
    const spies = [vi.spyOn(console, 'warn'), vi.spyOn(console, 'error')];
    const store = run({ count }, [begin(1, plus(-1)), ...range(1000).map(() => plus()), revert(1)]);
    expect(store.getState()).toStrictEqual({ count: 1000 });
    for (const spy of spies) expect(spy).not.toHaveBeenCalled();
  });

  it('returns the same root for an action that no reducer handles', () => {
    const store = run({ count }, []);
    const before = store.getState();
    [{ type: '?' }, { type: '?', meta: {} }, commit(1), revertAll(), atom([])].forEach(
      store.dispatch,
    );
    expect(store.getState()).toBe(before);
  });

  it('reverts to the server-rendered state', () => {
    const preloaded = { row: { a: 5 } };
    const store = run({ row }, [begin(1, set({ a: 6 })), revert(1)], {}, preloaded);
    expect(store.getState()).toStrictEqual(preloaded);
    expect(store.getState().row).toBe(preloaded.row);
  });

  it("leaves an app's own meta.transaction and meta.rebase alone", () => {
    const action = { ...plus(), meta: { transaction: { id: 1, amount: 5 }, rebase: true } };
    const store = run({ count }, [begin(1, plus(10)), action, revert(1)]);
    expect(store.getState()).toStrictEqual({ count: 1 });
  });

  it('ignores replace on a revert that was written by hand', () => {
    const ending = {
      ...note('R'),
      meta: { transaction: { id: 1, phase: 'revert', replace: true } },
    };
    expect(run({ trace }, [begin(1, note('a')), note('b'), ending]).getState().trace).toEqual([
      'b',
      'R',
    ]);
  });

  it('refuses a tag written by hand that has no id', () => {
    const action = { ...plus(), meta: { transaction: { phase: 'begin' } } };
    expect(() => run({ count }, [action])).toThrow(/a transaction id must be a string or a number/);
  });

  describe('replace and rebase', () => {
    it('puts a replacement where the first begin was, and drops the other begins', () => {
      const actions = [begin(1, note('a')), note('b'), begin(1, note('c')), begin(2, note('d'))];
      const store = run({ trace }, [...actions, commit(1, note('A'), { replace: true })]);
      expect(store.getState().trace).toEqual(['A', 'b', 'd']);
    });

    it('moves pending guesses after a rebase, and drops those that it includes', () => {
      const actions = [begin(1, note('a')), begin(2, note('b')), note('c'), begin(3, note('d'))];
      const store = run({ trace }, [
        ...actions,
        commit(3),
        rebase(note('R'), { includes: [2, 9] }),
      ]);
      expect(store.getState().trace).toEqual(['c', 'd', 'R', 'a']);
      expect(selectPending(store.getState())).toEqual([{ id: 1, type: 'note' }]);
    });

    it('accepts a commit that is also a rebase', () => {
      const actions = [begin(1, note('a')), begin(2, note('b')), commit(2, rebase(note('R')))];
      expect(run({ trace }, actions).getState().trace).toEqual(['b', 'R', 'a']);
    });
  });

  describe('the ledger', () => {
    it('is hidden from Object.keys, from JSON and from the reducer', () => {
      const secret = { ...plus(), password: 'hunter2' };
      const inner = vi.fn(combineReducers({ count }));
      const enhanced = enhanceReducer(inner);
      const state = [begin(1, secret), plus(), begin(2, plus()), revert(1)].reduce(
        enhanced,
        undefined,
      );
      expect(JSON.stringify(state)).toBe('{"count":2}');
      const symbols = inner.mock.calls.flatMap(([given]) =>
        Object.getOwnPropertySymbols(given ?? {}),
      );
      expect(symbols).toEqual([]);
    });

    it('survives a spread, and keeps what a reducer around it changed', () => {
      const enhanced = enhanceReducer(form({ count, row }));
      let state = enhanced(undefined, begin(1, atom([plus(), set({ a: 1 })])));
      state = enhanced({ ...state }, plus(10));
      state = { ...state, row: { z: 1 } };
      expect(selectConfirmed(state)).toStrictEqual({ count: 10, row: { z: 1 } });
      state = [set({ y: 1 }), revert(1)].reduce(enhanced, state);
      expect(state).toStrictEqual({ count: 10, row: { z: 1, y: 1 } });
    });

    it('holds a fixed number of old states, however many transactions are pending', () => {
      const snapshots = (pending) => {
        const store = run(
          { row },
          range(pending).map((id) => begin(id, set({ a: id }))),
        );
        store.dispatch(revert(1));
        return reachable(store.getState()).filter((value) => 'c' in value).length;
      };
      expect(snapshots(500)).toBe(snapshots(100));
      expect(snapshots(500)).toBeLessThan(20);
    });

    it('drops history older than the oldest pending transaction', () => {
      const old = { ...plus(), old: true };
      const store = run({ count }, [begin(1, old), old, begin(2, plus()), plus()]);
      const held = () => reachable(store.getState()).filter((value) => value.old);
      expect(held()).toHaveLength(2);
      store.dispatch(commit(1));
      expect(held()).toEqual([]);
    });

    it('replays once for an atom of many reverts, and only from the reverted guess on', () => {
      const reducer = vi.fn(count);
      const store = run(
        { reducer },
        range(50).map((id) => begin(id, plus())),
      );
      const guessesRun = () => reducer.mock.calls.filter(([, { type }]) => type === 'plus').length;
      reducer.mockClear();
      store.dispatch(revert(47));
      expect(guessesRun()).toBe(2);
      reducer.mockClear();
      store.dispatch(atom(range(40).map((id) => revert(id))));
      expect([store.getState().reducer, guessesRun()]).toEqual([9, 9]);
    });

    it('keeps checkpoints through a replay, at guesses only', () => {
      const reducer = vi.fn(count);
      const guesses = range(4).map((id) => begin(id, plus()));
      const store = run({ reducer }, [...guesses, ...range(20).map(() => plus()), revert(1)]);
      reducer.mockClear();
      store.dispatch(revert(3));
      expect(reducer.mock.calls.filter(([, { type }]) => type === 'plus')).toHaveLength(20);
    });

    it('runs no action twice for commits of a few overlapping transactions', () => {
      const reducer = vi.fn(count);
      const store = run({ reducer }, [...range(8).map((id) => begin(id, plus())), revert(1)]);
      reducer.mockClear();
      for (const id of [0, 2, 3]) store.dispatch(commit(id));
      expect(reducer).toHaveBeenCalledTimes(3);
    });
  });

  describe('a reducer that throws', () => {
    it('is reported during a replay, and only the action or atom member that threw is skipped', () => {
      const onReducerError = vi.fn();
      const members = atom([need(5), plus(2)]);
      const store = run({ needs }, [begin(1, plus(5)), begin(2, members), revert(1)], {
        onReducerError,
      });
      expect(store.getState().needs).toBe(2);
      expect(selectConfirmed(store.getState()).needs).toBe(0);
      expect(onReducerError.mock.calls).toEqual([[new Error('not enough'), need(5)]]);
    });

    it('is not reported again when committed entries are dropped from the log', () => {
      const onReducerError = vi.fn();
      const guesses = range(40).map((id) => begin(id, plus(id ? 0 : 5)));
      guesses.splice(2, 0, need(5));
      const actions = [...guesses, revert(0), commit(1), commit(2)];
      expect(run({ needs }, actions, { onReducerError }).getState().needs).toBe(0);
      expect(onReducerError).toHaveBeenCalledTimes(1);
    });

    it('still lets the transaction end if onReducerError throws too', () => {
      const error = vi.spyOn(console, 'error').mockImplementation(() => {});
      const store = run({ needs }, [begin(1, plus(5)), need(5)], {
        onReducerError: () => store.dispatch(plus()),
      });
      store.dispatch(revert(1));
      expect([store.getState(), error.mock.calls.length]).toStrictEqual([{ needs: 0 }, 1]);
    });

    it('is reported with console.error by default', () => {
      const error = vi.spyOn(console, 'error').mockImplementation(() => {});
      run({ needs }, [begin(1, plus(5)), need(5), revert(1)]);
      expect(error.mock.calls).toEqual([
        [expect.stringContaining('"need"'), new Error('not enough')],
      ]);
    });

    it.each([
      ['commit', commit(1, need(9)), 5],
      ['revert', revert(1, need(9)), 0],
      ['replace', commit(1, need(9), { replace: true }), 0],
      [
        'replace in the same atom',
        atom([revert(1), begin(2, plus()), commit(2, need(9), { replace: true })]),
        0,
      ],
    ])("doesn't keep a %s from ending its transaction", (_what, ending, expected) => {
      const onReducerError = vi.fn();
      const store = run({ needs }, [begin(1, plus(5)), ending], { onReducerError });
      expect(store.getState()).toStrictEqual({ needs: expected });
      expect(onReducerError).toHaveBeenCalledTimes(1);
    });

    it('skips a guess that a rebase has left with nothing to edit', () => {
      const onReducerError = vi.fn();
      const store = run({ needs }, [plus(5), begin(1, need(5)), rebase(plus(-5))], {
        onReducerError,
      });
      expect([store.getState().needs, onReducerError.mock.calls.length]).toEqual([0, 1]);
      store.dispatch(rebase(plus(5)));
      expect(store.getState().needs).toBe(1005);
    });

    it.each([
      ['an action', need(9)],
      ['a begin', begin(2, need(9))],
      ['a rebase', rebase(need(9), { includes: [1] })],
      ['an atom', atom([plus(), revert(1), need(9)])],
    ])('throws to the caller of %s, and changes nothing', (_what, action) => {
      const store = run({ needs }, [begin(1, plus())]);
      const before = store.getState();
      expect(() => store.dispatch(action)).toThrow('not enough');
      expect(store.getState()).toBe(before);
    });
  });

  it.each([
    ['function', combineReducers],
    ['object', (slices) => slices],
  ])('keeps pending transactions when replaceReducer installs the %s form', (_next, nextForm) => {
    vi.spyOn(console, 'error').mockImplementation(() => {});
    const actions = [begin(1, atom([plus(1), set({ a: 1 })])), plus(10), begin(2, plus(100))];
    const store = run({ count, row }, actions);
    store.replaceReducer(enhanceReducer(nextForm({ count, trace })));
    expect(visible(store.getState())).toEqual({ count: 111, trace: [] });
    [note('n'), revert(1)].forEach(store.dispatch);
    expect(selectConfirmed(store.getState())).toStrictEqual({ count: 10, trace: ['n'] });
    store.dispatch(commit(2));
    expect(store.getState()).toStrictEqual({ count: 110, trace: ['n'] });
  });
});

describe('the object form', () => {
  it('reduces each action once in a slice that no guess has changed', () => {
    const seen = [];
    const spy = (state = 0, action) => (
      seen.push(action),
      action.type === 'note' ? state + 1 : state
    );
    const store = createStore(enhanceReducer({ count, spy }));
    const actions = [begin(1, plus()), note(), begin(2, plus()), revert(1), note()];
    actions.push(commit(2, note(), { replace: true }));
    seen.length = 0;
    for (const action of actions) selectConfirmed((store.dispatch(action), store.getState()));
    expect(seen).toEqual(actions);
    expect(store.getState()).toEqual({ count: 0, spy: 3 });
  });

  it('replays a slice only from the guess that first changed it', () => {
    const store = createStore(enhanceReducer({ count, trace }));
    [begin(1, plus()), note('a'), begin(2, note('b')), note('c'), revert(1)].forEach(
      store.dispatch,
    );
    expect(store.getState().trace).toEqual(['a', 'b', 'c']);
    store.dispatch(revert(2));
    expect(store.getState().trace).toEqual(['a', 'c']);
  });

  it("puts a replacement no further back in a slice than that slice's first guess", () => {
    const store = createStore(enhanceReducer({ count, trace }));
    [begin(1, plus()), note('a'), begin(2, note('b'))].forEach(store.dispatch);
    store.dispatch(commit(1, note('R'), { replace: true }));
    expect(store.getState().trace).toEqual(['a', 'R', 'b']);
    store.dispatch(revert(2));
    expect(store.getState().trace).toEqual(['a', 'R']);
  });

  it('applies a replacement once if its begin is in the same atom as a revert', () => {
    const store = createStore(enhanceReducer({ count, trace }));
    store.dispatch(begin(1, plus()));
    store.dispatch(atom([begin(2, plus()), commit(2, note('R'), { replace: true }), revert(1)]));
    expect(store.getState()).toStrictEqual({ count: 0, trace: ['R'] });
  });

  it('accepts an empty object of reducers', () => {
    expect(createStore(enhanceReducer({})).getState()).toEqual({});
  });

  it('lets the other slices see a revert that one slice throws on', () => {
    const onReducerError = vi.fn();
    const last = (state = '', { type }) => (type === 'need' ? type : state);
    const store = createStore(enhanceReducer({ needs, last }, { onReducerError }));
    [begin(1, plus()), revert(1, need(9))].forEach(store.dispatch);
    expect(store.getState()).toEqual({ needs: 0, last: 'need' });
  });

  it('drops keys that have no reducer, as combineReducers does', () => {
    expect(createStore(enhanceReducer({ count }), { count: 1, old: 2 }).getState()).toEqual({
      count: 1,
    });
  });

  it('names a slice that returns undefined', () => {
    const store = createStore(
      enhanceReducer({ bad: (state = 0, { type }) => (type === 'x' ? undefined : state) }),
    );
    expect(() => store.dispatch({ type: 'x' })).toThrow(
      /what "bad" returns for "x" must be its state/,
    );
  });
});

describe('root states that are not plain objects', () => {
  const list = (state = [], { type, payload }) => (type === 'note' ? [...state, payload] : state);

  it('accept atoms, and commits for unknown ids', () => {
    const store = createStore(enhanceReducer(count));
    [atom([plus(), atom([plus()])]), commit(1, plus())].forEach(store.dispatch);
    expect(store.getState()).toBe(3);
    expect(selectIsPending(store.getState())).toBe(false);
  });

  it('may be null or undefined', () => {
    const enhanced = enhanceReducer((state) => state);
    expect([enhanced(null, plus()), enhanced(undefined, atom([plus()]))]).toEqual([
      null,
      undefined,
    ]);
  });

  it.each([[count], [list], [(state = new Map()) => state]])(
    'make a begin throw an error that names copyRoot',
    (reducer) => {
      const store = createStore(enhanceReducer(reducer));
      expect(() => store.dispatch(begin(1, plus()))).toThrow(
        /root state must be a plain object.*copyRoot/,
      );
    },
  );

  it('support transactions with copyRoot', () => {
    const store = createStore(enhanceReducer(list, { copyRoot: (state) => [...state] }));
    [begin(1, note('a')), note('b')].forEach(store.dispatch);
    expect([selectIsPending(store.getState()), selectConfirmed(store.getState())]).toEqual([
      true,
      ['b'],
    ]);
    store.dispatch(revert(1));
    expect(store.getState()).toStrictEqual(['b']);
  });

  it.each([[(state) => state], [(state) => Object.freeze([...state])], [() => 3]])(
    'refuse a copyRoot that returns no fresh copy (%#)',
    (copyRoot) => {
      const store = createStore(enhanceReducer(list, { copyRoot }));
      expect(() => store.dispatch(begin(1, note()))).toThrow(/copyRoot returns must be a new/);
    },
  );
});

describe('enhanceReducer', () => {
  it('serves many stores at once', () => {
    const enhanced = enhanceReducer({ count });
    const [one, two] = [createStore(enhanced), createStore(enhanced)];
    one.dispatch(begin(1, plus(1)));
    two.dispatch(begin(1, plus(2)));
    one.dispatch(revert(1));
    expect([one.getState().count, two.getState().count]).toEqual([0, 2]);
  });

  it('can wrap a slice reducer inside combineReducers', () => {
    const store = createStore(combineReducers({ row: enhanceReducer(row), count }));
    [begin(1, set({ a: 1 })), set({ b: 1 }), plus(), revert(1)].forEach(store.dispatch);
    expect(store.getState()).toStrictEqual({ row: { a: 0, b: 1, c: 0 }, count: 1 });
  });

  it('refuses a malformed atom that was written by hand', () => {
    const store = createStore(enhanceReducer({ count }));
    const loop = { type: '@@atom', payload: [] };
    loop.payload.push(loop);
    expect(() => store.dispatch(loop)).toThrow(/not contain itself/);
    expect(() => store.dispatch({ type: '@@atom', payload: [plus(), plus] })).toThrow(TypeError);
    expect(store.getState().count).toBe(0);
  });

  it.each([
    [() => enhanceReducer(), /reducer must be a function or an object of slice reducers/],
    [() => enhanceReducer({ todos: undefined }), /reducer for "todos" must be a function/],
    [() => enhanceReducer(count, { onReducerError: 1 }), /onReducerError must be a function/],
    [() => enhanceReducer(count, { copyRoot: true }), /copyRoot must be a function/],
    [() => enhanceReducer(count, { produce: true }), /produce must be a function/],
  ])('refuses bad input (%#)', (create, message) => expect(create).toThrow(message));
});

import { Map as ImmutableMap } from 'immutable';
import { atom, enhanceReducer, selectConfirmed, selectPending } from 'optimistic-epics';
import { commit, rebase, revertAll } from 'optimistic-epics';
import optimist, { BEGIN, COMMIT, REVERT } from 'optimistic-epics/optimist';
import { applyMiddleware, combineReducers, legacy_createStore as createStore } from 'redux';
import { describe, expect, it, vi } from 'vitest';
import { createApi } from '../support/store';
import { createMixedApp, list, put } from './support';

const tag = (type, id, action = { type: 'done' }) => ({ ...action, optimist: { type, id } });
const silence = () => vi.spyOn(console, 'error').mockImplementation(() => {});

/**
 * A typical app middleware. It passes a guess to `next` at once, and later a commit or a revert.
 */
function requests(type, api) {
  let count = 0;
  return () => (next) => (action) => {
    if (action.type !== type) return next(action);
    const id = count++;
    next(tag(BEGIN, id, action));
    api(action, {}).then(
      (response) => next(tag(COMMIT, id, { type: `${type}_COMPLETE`, response })),
      (error) => next(tag(REVERT, id, { type: `${type}_FAILED`, error })),
    );
  };
}

describe('a typical redux-optimist app', () => {
  it('runs a to-do list with a status slice', async () => {
    const todos = (state = [], { type, text }) => (type === 'ADD' ? [...state, text] : state);
    const status = (state = { writing: false, error: null }, { type, error = null }) =>
      type.startsWith('ADD') ? { writing: type === 'ADD', error } : state;
    const api = createApi();
    const reducer = optimist(combineReducers({ todos, status }));
    const store = createStore(reducer, applyMiddleware(requests('ADD', api)));

    store.dispatch({ type: 'ADD', text: 'milk' });
    store.dispatch({ type: 'ADD', text: 'eggs' });
    expect(store.getState()).toMatchObject({ todos: ['milk', 'eggs'], status: { writing: true } });
    await api.calls[1].succeed();
    expect(store.getState().optimist).toHaveLength(1);
    await api.calls[0].fail('full');
    expect(store.getState()).toStrictEqual({
      optimist: [],
      todos: ['eggs'],
      status: { writing: false, error: 'full' },
    });
  });

  it('shows a stub, then the full record or the old one with the error', async () => {
    function page(state = { record: null, error: null }, action) {
      if (action.type === 'LOAD') return { record: { id: action.id }, error: null };
      if (action.type === 'LOAD_COMPLETE') return { ...state, record: action.response };
      return action.type === 'LOAD_FAILED' ? { ...state, error: action.error.message } : state;
    }
    const api = createApi();
    const store = createStore(optimist(page), applyMiddleware(requests('LOAD', api)));
    const full = { id: 1, name: 'Ada' };

    store.dispatch({ type: 'LOAD', id: 1 });
    expect(store.getState().record).toEqual({ id: 1 });
    await api.calls[0].succeed(full);
    expect(store.getState().record).toBe(full);
    store.dispatch({ type: 'LOAD', id: 2 });
    expect(store.getState().record).toEqual({ id: 2 });
    await api.calls[1].fail(new Error('gone'));
    expect(store.getState()).toStrictEqual({ optimist: [], record: full, error: 'gone' });
  });
});

describe('optimist', () => {
  it('has its constants as exports and as properties', () => {
    expect([BEGIN, COMMIT, REVERT]).toEqual(['BEGIN', 'COMMIT', 'REVERT']);
    expect({ ...optimist }).toEqual({ BEGIN, COMMIT, REVERT, default: optimist });
  });

  it('gives the reducer the original action objects, and only its own state', () => {
    const reducer = vi.fn(list);
    const store = createStore(optimist(reducer), { items: [], optimist: ['stale'] });
    expect(store.getState().optimist).toEqual([]);
    const kept = Object.freeze(tag(BEGIN, 2, { ...put('b'), meta: 'text' }));
    const actions = [tag(BEGIN, 1, put('a')), kept, tag(REVERT, 1)];
    actions.forEach(store.dispatch);
    const got = reducer.mock.calls.slice(1).map(([, action]) => actions.indexOf(action));
    expect(got).toEqual([0, 1, 1, 2]);
    for (const [state] of reducer.mock.calls) expect(Reflect.ownKeys(state)).toEqual(['items']);
  });

  it('keeps the identity of an idle state, and of the pending list', () => {
    const store = createStore(optimist(list));
    const idle = store.getState();
    store.dispatch({ type: 'other' });
    expect(store.getState()).toBe(idle);
    store.dispatch(tag(BEGIN, 1, put('a')));
    const pending = store.getState().optimist;
    store.dispatch(put('b'));
    expect(store.getState().optimist).toBe(pending);
    expect(pending).toEqual([{ id: 'optimist:1', type: 'put' }]);
    expect(selectPending(store.getState())).toBe(pending);
    expect(selectConfirmed(store.getState())).toStrictEqual({ items: ['b'], optimist: [] });
  });

  it('does not mutate earlier states', () => {
    const reducer = optimist(list);
    const step = (state, action) => Object.freeze(reducer(state, action));
    const guessed = [put('a'), tag(BEGIN, 1, put('b')), put('c')].reduce(step, undefined);
    expect(step(guessed, tag(REVERT, 1)).items).toEqual(['a', 'c']);
    expect(step(guessed, tag(COMMIT, 1)).items).toEqual(['a', 'b', 'c']);
  });

  it('works under a reducer that copies the root', () => {
    const inner = optimist(list);
    const store = createStore((state, action) => ({ ...inner(state, action), version: 1 }));
    [tag(BEGIN, 1, put('a')), put('b'), tag(REVERT, 1)].forEach(store.dispatch);
    expect(store.getState()).toStrictEqual({ items: ['b'], optimist: [], version: 1 });
  });

  it.each([
    [1, '1'],
    [0, ''],
    [{}, {}],
  ])('keeps the ids %o and %o apart', (first, second) => {
    const store = createStore(optimist(list));
    [tag(BEGIN, first, put('a')), tag(BEGIN, second, put('b'))].forEach(store.dispatch);
    store.dispatch(tag(REVERT, first));
    expect(store.getState().items).toEqual(['b']);
  });

  it('reverts every guess that shares an id', () => {
    const store = createStore(optimist(list));
    [tag(BEGIN, 1, put('a')), tag(BEGIN, 1, put('b')), tag(REVERT, 1)].forEach(store.dispatch);
    expect(store.getState().items).toEqual([]);
  });

  it.each([COMMIT, REVERT])(
    'logs a %s of an unknown id once, and still applies the action',
    (type) => {
      const error = silence();
      const store = createStore(optimist(list));
      [tag(BEGIN, 1, put('a')), tag(type, 7, put('b')), tag(REVERT, 1)].forEach(store.dispatch);
      expect(store.getState().items).toEqual(['b']);
      expect(error.mock.calls).toEqual([[expect.stringMatching(/"put" cannot .*7.*not pending/)]]);
    },
  );

  it('reads tags on the members of an atom, and on a whole atom', () => {
    const error = silence();
    const app = createMixedApp(optimist(list));
    app.dispatch(atom([tag(BEGIN, 1, put('a')), atom([tag(BEGIN, 2, put('b'))]), tag(REVERT, 1)]));
    app.dispatch(tag(BEGIN, 3, atom([put('c'), put('d')])));
    expect(app.items()).toBe('bcd');
    app.dispatch(atom([tag(REVERT, 3), tag(COMMIT, 2, put('e'))]));
    expect(app.getState()).toStrictEqual({ items: ['b', 'e'], optimist: [] });
    expect(error).not.toHaveBeenCalled();
  });

  describe.each([[undefined], ['PROGRESS']])('a tag of type %s', (type) => {
    it.each([
      [REVERT, []],
      [COMMIT, ['a', 'b']],
    ])('joins its transaction, and shares its %s', (ending, items) => {
      const store = createStore(optimist(list));
      [tag(BEGIN, 1, put('a')), tag(type, 1, put('b')), tag(ending, 1)].forEach(store.dispatch);
      expect(store.getState()).toStrictEqual({ items, optimist: [] });
    });

    it('joins a transaction that began in the same atom', () => {
      const store = createStore(optimist(list));
      store.dispatch(atom([tag(BEGIN, 1, put('a')), tag(type, 1, put('b'))]));
      store.dispatch(tag(REVERT, 1));
      expect(store.getState().items).toEqual([]);
    });

    it.each([
      ['a REVERT', tag(REVERT, 1)],
      ['revertAll()', revertAll()],
      ['commit()', commit('optimist:1')],
      ['rebase()', rebase({ type: 'pushed' }, { includes: ['optimist:1'] })],
    ])('opens nothing after %s in the same atom', (_, ending) => {
      const store = createStore(optimist(list));
      store.dispatch(tag(BEGIN, 1));
      store.dispatch(atom([ending, tag(type, 1, put('b'))]));
      expect(store.getState()).toStrictEqual({ items: ['b'], optimist: [] });
    });

    it('is ordinary if it has no id', () => {
      const state = optimist(list)(undefined, tag(type, undefined, put('a')));
      expect(state).toStrictEqual({ items: ['a'], optimist: [] });
    });
  });

  it('treats an action with an unknown kind of tag as ordinary', () => {
    const state = optimist(list)(undefined, tag('toString', 1, put('a')));
    expect(state).toStrictEqual({ items: ['a'], optimist: [] });
  });

  it.each([[1], [null], [undefined], [[]], [ImmutableMap()]])(
    'rejects the root state %o',
    (root) => {
      const create = () => createStore(optimist(() => root));
      expect(create).toThrow(TypeError);
      expect(create).toThrow(/root state .* must be a plain object/);
    },
  );

  it('throws errors that name other bad input', () => {
    expect(() => optimist({ list })).toThrow(/reducer must be a function/);
    expect(() => createStore(optimist(list), 5)).toThrow(/plain object, but got 5/);
    expect(() => optimist(list)(undefined, tag(BEGIN))).toThrow(/optimist.id of "done" must be/);
    const twice = createStore(optimist(enhanceReducer(list)));
    expect(() => twice.dispatch(tag(BEGIN, 1))).not.toThrow();
    const guess = { ...put('a'), meta: { transaction: { id: 1, phase: 'begin' } } };
    expect(() => twice.dispatch(guess)).toThrow(/Remove the inner enhanceReducer/);
  });
});

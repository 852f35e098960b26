import { createNextState } from '@reduxjs/toolkit';
import { atom, begin, commit, enhanceReducer, revert, selectConfirmed } from 'optimistic-epics';
import { combineReducers, legacy_createStore as createStore } from 'redux';
import { persistReducer, persistStore } from 'redux-persist';
import { describe, expect, it, vi } from 'vitest';
import { hydrate } from '../../lib/actions/hydrate';
import { visible } from '../support/store';
import { range } from './support';

const add = (payload) => ({ type: 'add', payload });
const todos = (state = [], { type, payload }) => {
  if (type === 'needsEmpty' && state.length) throw new Error('not empty');
  return type === 'add' ? createNextState(state, (draft) => void draft.push(payload)) : state;
};
const added = (state = 0, { type }) => (type === 'add' ? state + 1 : state);
const user = (state = 'nobody') => state;
const slices = { todos, added, user };

describe.each([
  ['the function form', (options) => enhanceReducer(combineReducers(slices), options)],
  ['the object form', (options) => enhanceReducer(slices, options)],
  ['produce', (options) => enhanceReducer(slices, { ...options, produce: createNextState })],
])('hydrate with %s', (_name, createReducer) => {
  function run(actions, options) {
    const store = createStore(createReducer(options));
    actions.forEach(store.dispatch);
    return store;
  }

  it('replaces only the given slices, and leaves no ledger while nothing is pending', () => {
    const store = run([add('old'), hydrate({ todos: ['saved'] })]);
    expect(store.getState()).toStrictEqual({ todos: ['saved'], added: 1, user: 'nobody' });
  });

  it('reduces its actions over the given slices only', () => {
    const store = run([add('x'), hydrate({ todos: ['saved'] }, [add('x'), atom([add('y')])])]);
    expect(store.getState()).toStrictEqual({
      todos: ['saved', 'x', 'y'],
      added: 1,
      user: 'nobody',
    });
  });

  it('keeps pending guesses on top, where they can still be reverted', () => {
    const guesses = range(20).map((id) => begin(id, add(id)));
    const store = run([
      ...guesses,
      add('x'),
      hydrate({ todos: ['saved'], user: 'me' }, [add('x')]),
    ]);
    expect(visible(store.getState())).toEqual({
      todos: ['saved', 'x', ...range(20)],
      added: 21,
      user: 'me',
    });
    const confirmed = { todos: ['saved', 'x'], added: 1, user: 'me' };
    expect(selectConfirmed(store.getState())).toEqual(confirmed);
    range(20).forEach((id) => store.dispatch(revert(id)));
    expect(store.getState()).toStrictEqual(confirmed);
  });

  it('does not apply a committed guess on top of the saved slices', () => {
    const store = run([begin('A', add('a')), begin('B', add('b')), commit('B')]);
    store.dispatch(hydrate({ todos: ['saved', 'b'] }));
    expect(store.getState().todos).toEqual(['saved', 'b', 'a']);
    store.dispatch(revert('A'));
    expect(store.getState()).toStrictEqual({ todos: ['saved', 'b'], added: 1, user: 'nobody' });
  });

  it('can be a member of an atom', () => {
    const members = [hydrate({ todos: ['saved'] }, [add('x')]), begin('B', add('b'))];
    const store = run([begin('A', add('a')), atom(members)]);
    expect(store.getState().todos).toEqual(['saved', 'x', 'a', 'b']);
  });

  it('skips and reports an action that throws on the saved state', () => {
    const onReducerError = vi.fn();
    const loaded = hydrate({ todos: ['saved'] }, [{ type: 'needsEmpty' }, add('x')]);
    const store = run([begin('A', add('a')), loaded], { onReducerError });
    expect(store.getState().todos).toEqual(['saved', 'x', 'a']);
    expect(onReducerError).toHaveBeenCalledOnce();
  });
});

describe('hydrate with redux-persist', () => {
  const nothing = async () => null;
  const config = { key: 'app', storage: { getItem: nothing, setItem: nothing } };

  it.each([
    ['around', () => persistReducer(config, enhanceReducer(slices))],
    ['inside', () => enhanceReducer(persistReducer(config, combineReducers(slices)))],
  ])('works with persistReducer %s enhanceReducer', async (_name, createReducer) => {
    const store = createStore(createReducer());
    await new Promise((resolve) => persistStore(store, null, resolve));
    store.dispatch(begin('A', add('a')));
    store.dispatch(hydrate({ todos: ['saved'] }, [add('x')]));
    expect(store.getState().todos).toEqual(['saved', 'x', 'a']);
    store.dispatch(revert('A'));
    expect(store.getState()).toMatchObject({
      todos: ['saved', 'x'],
      _persist: { rehydrated: true },
    });
  });
});

import { List, Map, Record, is } from 'immutable';
import { atom, enhanceReducer, rebase, begin, selectConfirmed } from 'optimistic-epics';
import { selectPending, transactionMiddleware } from 'optimistic-epics';
import { applyMiddleware, legacy_createStore as createStore } from 'redux';
import { createEpicMiddleware } from 'redux-observable';
import { describe, expect, test } from 'vitest';
import { createApi } from '../support/store';
import { enhanceImmutable } from './setups/immutable';
import { add, added, epicFor, expectSilence } from './todos';

expectSilence();

describe.each([
  ['Map', Map({ todos: List() })],
  ['Record', Record({ todos: List() })()],
])('an Immutable.js %s as the root', (_name, initial) => {
  const root = (state = initial, action) =>
    add.begin.match(action) || action.type === 'todos/added'
      ? state.update('todos', (list) => list.push(action.payload))
      : state;

  function start() {
    const api = createApi();
    const epics = createEpicMiddleware();
    const middleware = applyMiddleware(epics, transactionMiddleware);
    const store = createStore(enhanceImmutable(root), middleware);
    epics.run(epicFor(add, api));
    return { ...store, calls: api.calls, titles: () => store.getState().get('todos').toArray() };
  }

  test('reverts one of two guesses, and keeps the action between them', async () => {
    const { dispatch, getState, calls, titles } = start();
    for (const action of [add('a'), added('plain'), add('b')]) dispatch(action);
    expect(titles()).toEqual(['a', 'plain', 'b']);
    await calls[0].fail();
    expect(titles()).toEqual(['plain', 'b']);
    await calls[1].succeed();
    expect(titles()).toEqual(['plain', 'b']);
    expect(Object.getOwnPropertySymbols(getState())).toEqual([]);
  });

  test('keeps its type and keys while a guess is pending, and is restored by a revert', async () => {
    const { dispatch, getState, calls } = start();
    dispatch(add('a'));
    expect(getState()).toBeInstanceOf(initial.constructor);
    expect(is(getState(), initial.set('todos', List(['a'])))).toBe(true);
    expect(JSON.stringify(getState())).toBe('{"todos":["a"]}');
    await calls[0].fail();
    expect(getState()).toBe(initial);
  });

  test('works with the selectors, atoms and rebase', () => {
    const { dispatch, getState, titles } = start();
    dispatch(add('a'));
    dispatch(rebase(atom([added('x'), added('y')])));
    expect(titles()).toEqual(['x', 'y', 'a']);
    expect(selectPending(getState())).toMatchObject([{ type: 'todos/add' }]);
    expect(selectConfirmed(getState()).toJS()).toEqual({ todos: ['x', 'y'] });
  });

  test('throws an error that names copyRoot when that option is missing', () => {
    const { dispatch } = createStore(enhanceReducer(root));
    expect(() => dispatch(begin(1, added('a')))).toThrow(/copyRoot/);
  });
});

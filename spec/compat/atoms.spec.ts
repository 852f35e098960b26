import { Map as ImmutableMap } from 'immutable';
import { bufferAtom, transactionMiddleware } from 'optimistic-epics';
import { atom, atomMiddleware, enhanceReducer } from 'optimistic-epics/atoms';
import optimist from 'optimistic-epics/optimist';
import { applyMiddleware, legacy_createStore as createStore } from 'redux';
import { createEpicMiddleware } from 'redux-observable';
import { Subject } from 'rxjs';
import { expect, it, vi } from 'vitest';
import { list, put, recordInto } from './support';

const increment = { type: 'increment' };
const three = atom({ name: 'three', actions: [increment, increment, increment] });
const counter = (state = 0, { type }) => (type === 'increment' ? state + 1 : state);

function setUp(reducer, ...ahead) {
  const store = createStore(enhanceReducer(reducer), applyMiddleware(...ahead, atomMiddleware));
  const screens = [];
  store.subscribe(() => screens.push(store.getState()));
  return { ...store, screens };
}

it('an atom of three increments notifies subscribers once', () => {
  const { dispatch, screens } = setUp(counter);
  dispatch(three);
  expect(screens).toEqual([3]);
});

it.each([[[]], [[transactionMiddleware]]])(
  'middleware sees each member once, when the store also has %o',
  (more) => {
    const seen = [];
    setUp(counter, recordInto(seen), ...more).dispatch(three);
    expect(seen.map(({ type }) => type)).toEqual(['@@atom/three', ...Array(3).fill('increment')]);
  },
);

it.each(['before', 'after'])(
  'members are reduced ahead of the actions that middleware dispatches %s next()',
  (when) => {
    const reacting = (store) => (next) => (action) => {
      if (when === 'after') next(action);
      if (action.type === 'increment') store.dispatch({ type: 'reaction' });
      if (when === 'before') next(action);
    };
    const types = (state = [], { type }) => (type[0] === '@' ? state : [...state, type]);
    const store = setUp(types, reacting);
    store.dispatch(three);
    expect(store.getState()).toEqual([...Array(3).fill('increment'), ...Array(3).fill('reaction')]);
  },
);

it('atoms can be nested', () => {
  const { dispatch, screens } = setUp(counter);
  dispatch(atom({ name: 'outer', actions: [three, increment, three] }));
  expect(screens).toEqual([7]);
});

it('bufferAtom collects asynchronous actions into one atom', async () => {
  const epics = createEpicMiddleware();
  const { screens } = setUp(counter, epics);
  const source = new Subject();
  epics.run(() => source.pipe(bufferAtom({ until: 'complete' })));
  for (let count = 0; count < 3; count++) source.next(await Promise.resolve(increment));
  expect(screens).toEqual([]);
  source.complete();
  expect(screens).toEqual([3]);
});

it('atoms work on Immutable.js state', () => {
  const { dispatch, screens } = setUp((state = ImmutableMap({ count: 0 }), action) =>
    state.update('count', (count) => counter(count, action)),
  );
  dispatch(three);
  expect(screens.map((state) => state.get('count'))).toEqual([3]);
});

it('enhanceReducer wraps a reducer from optimist, and applies its own options', () => {
  const onReducerError = vi.fn();
  const store = createStore(enhanceReducer(optimist(list), { onReducerError }));
  store.dispatch(atom([{ ...put('a'), optimist: { type: 'BEGIN', id: 1 } }, put('b')]));
  store.dispatch({ type: 'boom', optimist: { type: 'REVERT', id: 1 } });
  expect(store.getState()).toStrictEqual({ items: ['b'], optimist: [] });
  expect(onReducerError).toHaveBeenCalledOnce();
});

import fc from 'fast-check';
import * as manager from 'optimistic-epics/manager';
import optimist from 'optimistic-epics/optimist';
import { legacy_createStore as createStore } from 'redux';
import originalOptimist from 'redux-optimist';
import * as originalManager from 'redux-optimistic-manager';
import { expect, it, vi } from 'vitest';
import { list, put, runs } from './support';

const histories = (...kinds) =>
  fc.array(fc.tuple(fc.constantFrom(...kinds), fc.nat(3), fc.nat(2)), {
    maxLength: 40,
    size: 'max',
  });

it('optimist has the same state and logs as many errors as redux-optimist, after every step', () => {
  const error = vi.spyOn(console, 'error').mockImplementation(() => {});
  const types = ['BEGIN', 'BEGIN', 'COMMIT', 'REVERT', 'PROGRESS', undefined, ''];
  const property = fc.property(histories(...types), (steps) => {
    const stores = [optimist, originalOptimist].map((wrap) => createStore(wrap(list)));
    // No id begins twice or ends twice, which the original gets wrong. The next test shows how.
    const open = [];
    for (const [index, [type, slot]] of steps.entries()) {
      if (type === 'BEGIN' && open[slot] !== undefined) continue;
      const id = open[slot] ?? [index, `${index}`, {}][index % 3];
      if (type === 'BEGIN') open[slot] = id;
      if (type === 'COMMIT' || type === 'REVERT') open[slot] = undefined;
      const action = { ...put(index), ...(type !== '' && { optimist: { type, id } }) };
      const [ours, theirs] = stores.map((store) => {
        error.mockClear();
        store.dispatch(action);
        const { items, optimist } = store.getState();
        return { items, idle: !optimist.length, errors: error.mock.calls.length };
      });
      expect(ours).toEqual(theirs);
    }
  });
  fc.assert(property, runs);
});

it.each([
  ['begins twice', 'BEGIN 1, BEGIN 1, REVERT 1', [2], [0, 2]],
  ['is named before it begins', 'BEGIN 1, OTHER 2, BEGIN 2, REVERT 2, REVERT 1', [1, 3, 4], [3, 4]],
  ['ends twice', 'BEGIN 1, BEGIN 2, COMMIT 2, REVERT 2, REVERT 1', [1, 2, 3, 4], [3, 4]],
])('optimist differs from redux-optimist when an id %s', (_, script, ours, theirs) => {
  vi.spyOn(console, 'error').mockImplementation(() => {});
  const results = [optimist, originalOptimist].map((wrap) => {
    const store = createStore(wrap(list));
    for (const [index, step] of script.split(', ').entries()) {
      const [type, id] = step.split(' ');
      store.dispatch({ ...put(index), optimist: { type, id } });
    }
    return store.getState().items;
  });
  expect(results).toEqual([ours, theirs]);
});

it('the manager has the same state and replays the same actions as redux-optimistic-manager', () => {
  const property = fc.property(histories('guess', 'post', 'rollback', 'replay'), (steps) => {
    const ids = [{}, {}, 'id', 0];
    // There are few action objects, so that each is posted many times.
    const actions = [...'abc'].map((letter) => Object.freeze(put(letter)));
    const sides = [manager, originalManager].map((library) => {
      const store = createStore(library.createOptimisticReducer(list), { items: [] });
      return { ...store, ...library.createOptimisticManager(store) };
    });
    for (const [kind, slot, pick] of steps) {
      const [ours, theirs] = sides.map(({ dispatch, getState, postAction, rollback }) => {
        const replayed = [];
        const replay = (action) => (replayed.push(actions.indexOf(action)), dispatch(action));
        if (kind === 'guess') dispatch(postAction(actions[pick], ids[slot]));
        else if (kind === 'post') dispatch(postAction(actions[pick]));
        else rollback(ids[slot], kind === 'replay' ? replay : undefined);
        const { items, optimistic } = getState();
        return { items, optimistic, replayed };
      });
      expect(ours).toEqual(theirs);
    }
  });
  fc.assert(property, runs);
});

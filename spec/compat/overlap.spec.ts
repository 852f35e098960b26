import { begin, revert, revertAll, selectConfirmed, selectPending } from 'optimistic-epics';
import * as atoms from 'optimistic-epics/atoms';
import * as callApi from 'optimistic-epics/call-api';
import * as manager from 'optimistic-epics/manager';
import * as optimist from 'optimistic-epics/optimist';
import { expect, it } from 'vitest';
import { createApi } from '../support/store';
import { createMixedApp, list, permutations, put, save } from './support';

const tag = (type, action) => ({ ...action, optimist: { type, id: 0 } });

/**
 * Each function dispatches a letter as a guess, and returns a function that commits or reverts it.
 */
const guessers = {
  epic(app, letter) {
    app.dispatch(save(letter));
    const { succeed, fail } = app.api.calls.at(-1);
    return (ok) => (ok ? succeed() : fail());
  },
  optimist(app, letter) {
    app.dispatch(tag('BEGIN', put(letter)));
    return (ok) => app.dispatch(tag(ok ? 'COMMIT' : 'REVERT', { type: 'done' }));
  },
  manager(app, letter) {
    const { postAction, rollback } = manager.createOptimisticManager(app);
    app.dispatch(postAction(put(letter), 0));
    app.dispatch(postAction(put('')));
    return () => rollback(0, app.dispatch);
  },
  atoms(app, letter) {
    app.dispatch(begin(0, atoms.atom({ name: 'guess', actions: [put(letter), put('')] })));
    return () => app.dispatch(revert(0));
  },
  callApi(app, payload) {
    const api = createApi();
    const callAPI = () => api({}, {});
    app.dispatch({ types: ['put', 'ok', 'failed'], payload, callAPI, optimistic: true });
    return (ok) => (ok ? api.calls[0].succeed() : api.calls[0].fail());
  },
};

const both = (reducer) => optimist.default(manager.createOptimisticReducer(reducer));
const setUp = (wrap) => createMixedApp(wrap(list), callApi.callApiMiddleware, atoms.atomMiddleware);

it.each([
  [['epic', 'optimist', 'epic'], optimist.default],
  [['epic', 'manager', 'epic', 'manager'], manager.createOptimisticReducer],
  [['epic', 'atoms', 'epic'], atoms.enhanceReducer],
  [['epic', 'callApi', 'epic', 'callApi'], atoms.enhanceReducer],
  [['optimist', 'manager', 'epic', 'callApi', 'atoms'], both],
])('overlapping guesses from %j can commit or revert in any order', async (names, wrap) => {
  const indexes = names.map((_, index) => index);
  for (const order of permutations(indexes)) {
    for (let outcomes = 0; outcomes < 2 ** names.length; outcomes++) {
      const kept = (index) => !!(outcomes & (1 << index));
      if (indexes.some((index) => kept(index) && /manager|atoms/.test(names[index]))) continue;
      const app = setUp(wrap);
      const ends = names.map((name, index) => guessers[name](app, `${index}`));
      app.dispatch(put('.'));
      const open = new Set(indexes);
      const shown = (test) => `${indexes.filter(test).join('')}.`;
      for (const index of order) {
        await ends[index](kept(index));
        open.delete(index);
        const confirmed = selectConfirmed(app.getState()).items.join('');
        expect(app.items()).toBe(shown((at) => open.has(at) || kept(at)));
        expect(confirmed).toBe(shown((at) => !open.has(at) && kept(at)));
        expect(selectPending(app.getState())).toHaveLength(open.size);
      }
      expect(Object.getOwnPropertySymbols(app.getState())).toEqual([]);
    }
  }
});

it('revertAll reverts the guesses of every entry', () => {
  const app = setUp(both);
  for (const guess of Object.values(guessers)) guess(app, 'x');
  expect(app.getState()).toMatchObject({ optimistic: true, optimist: { length: 5 } });
  app.dispatch(revertAll());
  expect(app.getState()).toStrictEqual({ items: [''], optimistic: false, optimist: [] });
});

it("an epic's begin keeps its own transaction when its trigger has an optimist tag", async () => {
  const app = setUp(optimist.default);
  app.dispatch(tag('BEGIN', save('a')));
  app.dispatch(tag('COMMIT', { type: 'done' }));
  await app.api.calls[0].fail();
  expect(app.getState()).toStrictEqual({ items: [], optimist: [] });
});

it("the entries export only the older libraries' names", () => {
  expect([optimist, manager, atoms, callApi].map((entry) => Object.keys(entry).sort())).toEqual([
    ['BEGIN', 'COMMIT', 'REVERT', 'default'],
    ['createOptimisticManager', 'createOptimisticReducer'],
    ['atom', 'atomMiddleware', 'enhanceReducer'],
    ['callApiMiddleware'],
  ]);
});

import { ActionCreators } from '@redux-devtools/instrument';
import { atom, createOptimisticAction, createTempIds } from 'optimistic-epics';
import { selectPending, tempId } from 'optimistic-epics';
import { combineReducers } from 'redux';
import { combineEpics } from 'redux-observable';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { createApi } from '../support/store';
import { createStore } from './instrumented';
import { add, added, epicFor, expectSilence, todos } from './todos';

const { commit, importState, jumpToState, toggleAction } = ActionCreators;

function start({ root = combineReducers({ todos }), epic = epicFor.bind(null, add), maxAge } = {}) {
  const api = createApi();
  const { store, reload } = createStore(root, epic(api), maxAge);
  const { liftedStore } = store;
  const history = () => liftedStore.getState();
  return {
    ...store,
    reload,
    history,
    calls: api.calls,
    monitor: liftedStore.dispatch,
    last: () => history().computedStates.length - 1,
    titles: () => store.getState().todos,
  };
}

/** Sets up two requests in flight, with ordinary actions around them. */
function busy(options) {
  const app = start(options);
  app.dispatch(added('before'));
  app.dispatch(add('a'));
  app.dispatch(atom([added('between'), add('b')]));
  return app;
}

expectSilence();
beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

describe('Redux DevTools while requests are in flight', () => {
  const INTERRUPTIONS = {
    'nothing is done': () => {},
    'DevTools jumps to the start and back': ({ monitor, last }) => {
      monitor(jumpToState(0));
      monitor(jumpToState(last()));
    },
    'DevTools recomputes history': ({ monitor }) => {
      monitor(toggleAction(1));
      monitor(toggleAction(1));
    },
    'DevTools imports the history from JSON': ({ monitor, history }) =>
      monitor(importState(JSON.parse(JSON.stringify(history())))),
    'DevTools commits its history': ({ monitor }) => monitor(commit()),
    'the reducer is replaced': ({ reload }) => reload(combineReducers({ todos })),
  };

  test.each([
    ...Object.keys(INTERRUPTIONS).map((name) => [name, 50]),
    ['the reducer is replaced', 2],
  ])(
    'gives the same result and sends no second request when %s (maxAge %i)',
    async (name, maxAge) => {
      const app = busy({ maxAge });
      const pending = selectPending(app.getState());
      INTERRUPTIONS[name](app);
      expect(app.titles()).toEqual(['before', 'a', 'between', 'b']);
      expect(selectPending(app.getState())).toEqual(pending);

      await app.calls[0].fail();
      await app.calls[1].succeed();
      expect(app.getState()).toStrictEqual({ todos: ['before', 'between', 'b'] });
      expect(app.calls.map(({ signal }) => signal.aborted)).toEqual([false, false]);
    },
  );

  test('shows each past state with the transactions that were pending then', () => {
    const { monitor, last, titles, getState } = busy();
    const past = Array.from({ length: last() + 1 }, (_, index) => {
      monitor(jumpToState(index));
      return `${titles()}: ${selectPending(getState()).length}`;
    });
    expect([...new Set(past)]).toEqual([
      ': 0',
      'before: 0',
      'before,a: 1',
      'before,a,between: 1',
      'before,a,between,b: 2',
    ]);
  });

  test('keeps the responses that arrive while it shows a past state', async () => {
    const { monitor, last, titles, getState, calls } = busy();
    monitor(jumpToState(1));
    await calls[0].fail();
    await calls[1].succeed();
    expect(titles()).toEqual(['before']);
    monitor(jumpToState(last()));
    expect(getState()).toStrictEqual({ todos: ['before', 'between', 'b'] });
  });

  test('replays with the new reducer after the reducer is replaced', async () => {
    const { reload, titles, calls } = busy();
    const loud = (state, action) =>
      todos(state, { ...action, payload: String(action.payload).toUpperCase() });
    reload(combineReducers({ todos: loud }));
    await calls[0].fail();
    expect(titles()).toEqual(['BEFORE', 'BETWEEN', 'B']);
    expect(calls).toHaveLength(2);
  });

  test('replaces a temporary id again when it recomputes the state', async () => {
    const rename = createOptimisticAction('todos/rename');
    const rows = (state = [], action) =>
      rename.begin.match(action)
        ? state.map((row) => (row.id === action.payload.id ? action.payload : row))
        : todos(state, action);
    const root = combineReducers({ todos: rows });
    const tempIds = createTempIds();
    const ids = { tempIds, tempId: ({ payload }) => payload.id, realId: (id) => id };
    const epic = (api) => combineEpics(epicFor(add, api, ids), epicFor(rename, api, { tempIds }));
    const { dispatch, reload, titles, calls } = start({ root, epic });

    const id = tempId();
    dispatch(add({ id, title: 'Tea' }));
    dispatch(rename({ id, title: 'Assam' }));
    await calls[0].succeed(42);
    reload(root);
    expect(titles()).toEqual([{ id: 42, title: 'Assam' }]);
    await calls[1].fail();
    expect(titles()).toEqual([{ id: 42, title: 'Tea' }]);
    expect(calls).toHaveLength(2);
  });
});

test('restores a guess when its revert is skipped, and removes it when that is undone', async () => {
  const { monitor, history, titles, calls } = busy();
  await calls[0].fail();
  const revert = history().stagedActionIds.at(-1);
  monitor(toggleAction(revert));
  expect(titles()).toContain('a');
  monitor(toggleAction(revert));
  expect(titles()).not.toContain('a');
});

import { configureStore, createDynamicMiddleware } from '@reduxjs/toolkit';
import { atom, enhanceReducer, optimistic, revertAll } from 'optimistic-epics';
import { transactionMiddleware } from 'optimistic-epics';
import { createEpicMiddleware, ofType } from 'redux-observable';
import { describe, expect, test, vi } from 'vitest';
import { add, count, createApi } from '../support/store';
import { expectSilence } from './todos';

expectSilence();

function open() {
  const [api, dynamic, epics] = [createApi(), createDynamicMiddleware(), createEpicMiddleware()];
  const store = configureStore({
    reducer: enhanceReducer({ count }),
    middleware: (defaults) => defaults().concat(epics, dynamic.middleware),
  });
  epics.run((action$) => action$.pipe(ofType('add'), optimistic(api)));
  dynamic.addMiddleware(transactionMiddleware);
  const passed = vi.fn();
  const addAnother = () =>
    dynamic.addMiddleware(() => (next) => (action) => (passed(action.type), next(action)));
  return { ...store, api, addAnother, passed };
}

describe('transactionMiddleware added by createDynamicMiddleware, with another added after it', () => {
  test('manages the transactions that began before and after that change', () => {
    const { api, dispatch, getState, addAnother } = open();
    dispatch(add(1));
    addAnother();
    dispatch(add(10));
    expect(getState().count).toBe(11);
    dispatch(revertAll());
    expect(api.calls.map(({ signal }) => signal.aborted)).toEqual([true, true]);
    expect(getState()).toStrictEqual({ count: 0 });
  });

  test("still shows an atom's members to epics, and passes on only the atom", () => {
    const { api, dispatch, addAnother, passed } = open();
    addAnother();
    dispatch(atom([add(1), add(10)]));
    expect(api.sent()).toEqual([1, 10]);
    expect(passed.mock.calls.flat()).toEqual(['@@atom', 'add/begin', 'add/begin']);
  });
});

import { createOptimisticAction, optimistic } from 'optimistic-epics';
import { filter } from 'rxjs';
import { afterEach, beforeEach, expect, vi } from 'vitest';

export const add = createOptimisticAction('todos/add');
export const added = (payload) => ({ type: 'todos/added', payload });

/** A list of titles. Both a guess and the ordinary action `added` append to it. */
export const todos = (state = [], action) =>
  add.begin.match(action) || action.type === 'todos/added' ? [...state, action.payload] : state;

export const epicFor = (trigger, apiCall, options) => (action$) =>
  action$.pipe(filter(trigger.match), optimistic(apiCall, options));

/** Fails any test of the file in which something warns or logs an error. */
export function expectSilence() {
  let spies;
  beforeEach(() => {
    spies = ['warn', 'error'].map((name) => vi.spyOn(console, name).mockImplementation(() => {}));
  });
  afterEach(() => expect(spies.flatMap((spy) => spy.mock.calls)).toEqual([]));
}

import { createTempIds, optimistic, tempId } from 'optimistic-epics';
import { ofType } from 'redux-observable';
import { of, switchMap } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { createApp } from '../support/store';

const loaded = (state = null, { type, payload }) => (type === 'loaded' ? payload : state);

/** Each log-in makes a new `createTempIds()` and creates one row. The real ids count up from 1. */
function afterLogIns(logIns) {
  let rows = 0;
  const app = createApp({ loaded }, (action$) =>
    action$.pipe(
      ofType('logIn'),
      switchMap(() =>
        action$.pipe(
          ofType('create'),
          optimistic(() => of(++rows), {
            tempIds: createTempIds(),
            tempId: ({ payload }) => payload,
            realId: (id) => id,
          }),
        ),
      ),
    ),
  );
  const temps = Array.from({ length: logIns }, () => tempId());
  for (const payload of temps) {
    [{ type: 'logIn' }, { type: 'create', payload }].forEach(app.dispatch);
  }
  const load = (payload) => (app.dispatch({ type: 'loaded', payload }), app.getState().loaded);
  return { temps, load };
}

/** A row that counts how often its title is read. */
function countingRow() {
  const counter = { reads: 0 };
  const title = { enumerable: true, get: () => (counter.reads++, 'Milk') };
  return { counter, row: Object.defineProperty({}, 'title', title) };
}

describe('a store whose app calls createTempIds() at every log-in', () => {
  it.each([1, 50])('reads a loaded row once after %i log-ins', (logIns) => {
    const { counter, row } = countingRow();
    afterLogIns(logIns).load([row]);
    expect(counter.reads).toBe(1);
  });

  it('puts the real ids of earlier log-ins into a late action', () => {
    const { temps, load } = afterLogIns(3);
    expect(load(temps)).toEqual([1, 2, 3]);
  });

  it('keeps the ids of the last 100 log-ins only', () => {
    const { temps, load } = afterLogIns(101);
    expect(load(temps.slice(0, 2))).toEqual([temps[0], 2]);
  });
});

describe('the search for temporary ids in an action', () => {
  it.each([
    ['a key', (id) => ({ [id]: true })],
    ['a longer string', (id) => `/rows/${id}`],
    ['a set', (id) => new Set([id])],
    ['a map', (id) => new Map([['row', id]])],
    ['a deeply nested array', (id) => Array.from({ length: 80 }).reduce((inner) => [inner], id)],
  ])('finds an id in %s', (_where, wrap) => {
    const { temps, load } = afterLogIns(1);
    expect(load(wrap(temps[0]))).toEqual(wrap(1));
  });

  it('reads a large object once, though every row refers to it', () => {
    const { counter, row } = countingRow();
    const shared = [row, ...Array(100).fill(0)];
    afterLogIns(1).load(Array.from({ length: 100 }, () => ({ shared })));
    expect(counter.reads).toBe(1);
  });

  it('leaves a cycle as it is', () => {
    const cycle = {};
    Object.assign(cycle, { left: cycle, right: cycle });
    expect(afterLogIns(1).load(cycle)).toBe(cycle);
  });
});

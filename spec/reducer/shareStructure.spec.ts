import fc from 'fast-check';
import { begin, enhanceReducer, revert } from 'optimistic-epics';
import { combineReducers, legacy_createStore as createStore } from 'redux';
import { describe, expect, it } from 'vitest';
import { shareStructure } from '../../lib/reducer/shareStructure';
import { runs } from '../support/runs';

describe('identity after a replay', () => {
  const rows = (state = [], { type, payload }) =>
    type === 'add' ? [...state, structuredClone(payload)] : state;

  it.each([
    ['with ids, function form', combineReducers({ rows }), (n) => ({ id: n, tags: [n] })],
    ['with ids, object form', { rows }, (n) => ({ id: n, tags: [n] })],
    ['without ids', { rows }, (n) => ({ row: { n } })],
    ['that are arrays', { rows }, (n) => [n]],
    ['that look alike', { rows }, (n) => ({ first: n === 0 })],
  ])('is kept by rows %s, though they moved up', (_what, reducer, row) => {
    const store = createStore(enhanceReducer(reducer));
    const add = (n) => ({ type: 'add', payload: row(n) });
    [begin(1, add(0)), add(1), begin(2, add(2)), add(3)].forEach(store.dispatch);
    const before = store.getState().rows;
    store.dispatch(revert(1));
    expect(store.getState().rows.map((kept) => before.indexOf(kept))).toEqual([1, 2, 3]);
  });
});

describe('shareStructure', () => {
  it('returns a value that equals the new one, and returns the old value if the two are equal', () => {
    const key = fc.constantFrom('id', 'a', 'b', '__proto__');
    const values = [fc.constantFrom(0, -0, 1, NaN, 'a', null, undefined)];
    const value = fc.anything({ key, values, maxKeys: 3, maxDepth: 3 });
    const property = fc.property(value, fc.clone(value, 2), (previous, [next, twin]) => {
      const shared = shareStructure(previous, next);
      expect(JSON.stringify(shared)).toBe(JSON.stringify(twin));
      expect(shared).toStrictEqual(twin);
      expect(next).toStrictEqual(twin);
      expect(shareStructure(twin, next)).toBe(twin);
    });
    fc.assert(property, { seed: 1, numRuns: runs(1000) });
  });

  it('keeps the equal parts of a row that has changed and moved', () => {
    const previous = [{ id: 1 }, { id: 2, title: 'a', tags: ['x'] }];
    const [row] = shareStructure(previous, [{ id: 2, title: 'b', tags: ['x'] }]);
    expect(row.title).toBe('b');
    expect(row.tags).toBe(previous[1].tags);
  });

  it('compares a changed row that has no id with the old row at the same index', () => {
    const previous = [{ title: 'a', tags: ['x'] }];
    expect(shareStructure(previous, [{ title: 'b', tags: ['x'] }])[0].tags).toBe(previous[0].tags);
  });

  it('returns the new value itself when there is nothing to share', () => {
    const next = { list: [{ id: 2 }] };
    expect(shareStructure({ list: [{ id: 1 }] }, next)).toBe(next);
  });

  it.each([
    ['dates', new Date(0), new Date(0)],
    ['maps', new Map(), new Map([[1, 2]])],
    ['an array and an object', {}, []],
    ['key orders', { a: 1, b: 2 }, { b: 2, a: 1 }],
    ['lengths', [1, undefined], [1]],
    ['missing keys', { a: undefined }, {}],
    ['added symbols', {}, { [Symbol.for('s')]: 1 }],
    ['removed symbols', { [Symbol.for('s')]: 1 }, {}],
  ])('never treats different %s as equal', (_what, previous, next) => {
    expect(shareStructure(previous, next)).toBe(next);
  });

  it("doesn't look under a symbol, where a ledger may be", () => {
    const key = Symbol('ledger');
    const next = { [key]: {} };
    expect(shareStructure({ [key]: {} }, next)).toBe(next);
  });

  it('keeps the rows that stayed in place, even beside an equal row', () => {
    const previous = [{}, {}];
    const shared = shareStructure(previous, [previous[0], {}, 3]);
    expect(shared.map((row) => previous.indexOf(row))).toEqual([0, 1, -1]);
  });

  it('keeps a null prototype', () => {
    const table = (fields) => Object.assign(Object.create(null), fields);
    const previous = table({ a: [], n: 1 });
    const shared = shareStructure(previous, table({ a: [], n: 2 }));
    expect(shared.a).toBe(previous.a);
    expect(Object.getPrototypeOf(shared)).toBe(null);
  });

  it('handles cycles and very deep nesting', () => {
    const cyclic = () => {
      const node = { list: [] };
      node.list.push(node, node);
      return node;
    };
    const deep = () => Array.from({ length: 20_000 }).reduce((next) => ({ next }), {});
    for (const make of [cyclic, deep]) {
      const next = make();
      expect(shareStructure(make(), next) === next).toBe(true);
    }
  });
});

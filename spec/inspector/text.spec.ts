import fc from 'fast-check';
import { List, Map as ImmutableMap } from 'immutable';
import { describe, expect, it } from 'vitest';
import { diffStates } from '../../lib/inspector/diffStates';
import { formatLine, formatBlock } from '../../lib/inspector/format';

function cyclic(name) {
  const value = { name };
  return Object.assign(value, { self: value });
}

function revoked() {
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  return proxy;
}

/** Returns an object that is small in memory but has 2^depth paths through it. */
function doubling(depth, leaf) {
  let value = leaf;
  for (let at = 0; at < depth; at++) value = { left: value, right: value };
  return value;
}

const HUGE = {
  string: () => 'x'.repeat(5e6),
  key: () => ({ ['k'.repeat(5e6)]: 1 }),
  array: () => Array.from({ length: 2e5 }, (_, id) => ({ id })),
  holes: () => Array(2 ** 32 - 1),
  bytes: () => Buffer.alloc(5e6),
  depth: () => doubling(1e5, {}),
};

describe('formatting a value', () => {
  it.each([
    [
      'plain data',
      { id: 1, 'a b': ['x', null, undefined] },
      '{ id: 1, "a b": ["x", null, undefined] }',
    ],
    ['a cycle', cyclic('a'), '{ name: "a", self: (circular) }'],
    ['a repeated object that is not a cycle', doubling(1, []), '{ left: [], right: [] }'],
    ['collections', new Map([[1, new Set([2n])]]), 'Map { 1: Set [2] }'],
    ['Immutable.js', ImmutableMap({ rows: List([1]) }), '{ rows: [1] }'],
    ['a date', new Date(0), '"1970-01-01T00:00:00.000Z"'],
    [
      'an error',
      Object.assign(new TypeError('no'), { status: 409 }),
      'TypeError: no { status: 409 }',
    ],
    ['values that JSON cannot hold', [Symbol('s'), () => 1, NaN], '[Symbol(s), (function), NaN]'],
    ['a revoked proxy', [revoked(), 1], '[(unreadable), 1]'],
  ])('shows %s', (_, value, text) => {
    expect(formatLine(value)).toBe(text);
  });

  it('calls no getter', () => {
    const value = Object.defineProperty({}, 'a', { enumerable: true, get: expect.unreachable });
    expect(formatLine(value)).toBe('{ a: (getter) }');
  });

  it('indents an object that is too wide for one line', () => {
    const title = 'x'.repeat(50);
    expect(formatBlock({ row: { id: 1, title }, tags: [1] })).toBe(
      `{\n  row: {\n    id: 1,\n    title: "${title}"\n  },\n  tags: [1]\n}`,
    );
  });

  it.each(Object.keys(HUGE))('truncates a huge %s, and marks the cut', (kind) => {
    const value = HUGE[kind]();
    expect(formatLine(value)).toMatch('…');
    expect(formatLine(value).length).toBeLessThan(500);
    expect(formatBlock(value).length).toBeLessThan(12_000);
  });
});

describe('diffStates', () => {
  const lines = (confirmed, screen) =>
    diffStates(confirmed, screen).list.map(
      (one) => `${one.path}: ${one.confirmed} > ${one.screen}`,
    );
  const row = (id, title = 'a') => ({ id, title });

  it('matches rows by their ids', () => {
    expect(
      lines({ rows: [row(1), row(2), row(3)] }, { rows: [row(2), row(3, 'b'), row(4)] }),
    ).toEqual([
      'rows[id 1]: { id: 1, title: "a" } > undefined',
      'rows[id 3].title: "a" > "b"',
      'rows[id 4]: undefined > { id: 4, title: "a" }',
    ]);
    expect(lines([row(1), row(2)], [row(2), row(1)])).toEqual([' (order): [1, 2] > [2, 1]']);
  });

  it('looks into maps, dates, Immutable.js and cycles', () => {
    const state = (at) => ({
      map: new Map([[7, at]]),
      same: new Date(0),
      list: List([0, at]),
      loop: cyclic(at),
    });
    expect(lines(state(1), state(2))).toEqual([
      'map[7]: 1 > 2',
      'list[1]: 1 > 2',
      'loop.name: 1 > 2',
    ]);
  });

  it('finds a difference exactly when the JSON differs', () => {
    const json = fc.jsonValue({ maxDepth: 3 }).map((value) => JSON.stringify(value));
    fc.assert(
      fc.property(json, json, (one, other) => {
        expect(lines(JSON.parse(one), JSON.parse(one))).toEqual([]);
        expect(lines(JSON.parse(one), JSON.parse(other)).length > 0).toBe(one !== other);
      }),
      { seed: 1 },
    );
  });

  it('stops early on a huge state, and reports that', () => {
    expect(diffStates(Array(500).fill(1), Array(500).fill(2))).toMatchObject({
      list: { length: 50 },
      cut: true,
    });
    expect(diffStates(doubling(30, 1), doubling(30, 1))).toEqual({ list: [], cut: true });
    expect(diffStates(HUGE.holes(), HUGE.holes())).toEqual({ list: [], cut: true });
    expect(lines({ a: 1 }, { a: revoked() })).toEqual(['a: 1 > (unreadable)']);
  });
});

import { atom, begin, commit, enhanceReducer, rebase, revert, tempId } from 'optimistic-epics';
import { selectConfirmed, selectIsPending, selectPending } from 'optimistic-epics';
import { describe, expect, it, vi } from 'vitest';
import { combineSwaps } from '../../lib/temp-ids/combineSwaps';
import { count, plus, visible } from '../support/store';
import { FORMS, assign, keyed, range } from './support';

const [temp, other] = [tempId(), tempId()];
const add = (payload) => ({ type: 'add', payload });
const select = (payload) => ({ type: 'select', payload });
const rows = (state = [], { type, payload }) => (type === 'add' ? [...state, payload] : state);
const selected = (state = null, { type, payload }) => (type === 'select' ? payload : state);

describe.each(FORMS)('an id swap, %s form', (_name, form) => {
  const run = (actions, slices = { rows, selected }) =>
    actions.reduce(enhanceReducer(form(slices)), undefined);

  it('reaches a slice that no guess has changed', () => {
    const state = run([begin(1, add(temp)), select(temp), atom([assign(temp, 42), commit(1)])]);
    expect(state).toStrictEqual({ rows: [42], selected: 42 });
  });

  it('works with nothing pending, and copies only the objects that held the id', () => {
    const enhanced = enhanceReducer(form({ rows, selected }));
    const before = { rows: [1], selected: { [temp]: `/rows/${temp}` } };
    const state = enhanced(before, assign(temp, 42));
    expect(state).toStrictEqual({ rows: [1], selected: { 42: '/rows/42' } });
    expect(state.rows).toBe(before.rows);
    expect(enhanced(state, assign(other, 43))).toBe(state);
  });

  it.each(range(20))(
    'is not undone by a replay from the start of the history or from a checkpoint (%i)',
    (gone) => {
      const guesses = range(20).map((id) => begin(id, atom([add(id), select([temp, id])])));
      const state = run([add(temp), select(temp), ...guesses, assign(temp, 42), revert(gone)]);
      expect(state.rows).toEqual([42, ...range(20).filter((id) => id !== gone)]);
      expect(state.selected[0]).toBe(42);
      expect(selectConfirmed(state)).toEqual({ rows: [42], selected: 42 });
    },
  );

  it('reaches the cached result of selectConfirmed, and guesses that a rebase moves', () => {
    const enhanced = enhanceReducer(form({ rows }));
    let state;
    for (const action of [begin(1, add(temp)), add(temp), assign(temp, 42), rebase(add(0))]) {
      selectConfirmed((state = enhanced(state, action)));
    }
    expect([state.rows, selectConfirmed(state).rows]).toEqual([
      [42, 0, 42],
      [42, 0],
    ]);
  });

  it('reaches values that a reducer around enhanceReducer has set', () => {
    const enhanced = enhanceReducer(form({ rows }));
    const state = { ...enhanced(undefined, begin(1, add(1))), rows: [temp] };
    expect([assign(temp, 42), revert(1)].reduce(enhanced, state)).toEqual({ rows: [42] });
  });

  it('reaches the other members of its atom, and still ends a transaction named by the id', () => {
    const answer = commit(temp, add([temp]), { replace: true });
    const state = run([begin(temp, add(temp)), atom([select(temp), assign(temp, 42), answer])]);
    expect(state).toStrictEqual({ rows: [[42]], selected: 42 });
  });

  it('keeps the temporary id in its own payload, in replays too', () => {
    const told = (state = [], { type, payload }) =>
      type === 'plus' || type.endsWith('/assign') ? [...state, payload] : state;
    const swaps = [assign(temp, 42), assign(other, 43)];
    const state = run([begin(1, plus()), ...swaps, revert(1)], { told });
    expect(state.told).toEqual(swaps.map(({ payload }) => payload));
  });

  it('gives pending transactions their new keys', () => {
    const enhanced = enhanceReducer(form({ count }));
    const before = [keyed(1, [temp, 7]), keyed(2, 'made up')].reduce(enhanced, undefined);
    expect([selectIsPending(before, { key: temp }), selectPending(before).length]).toEqual([
      true,
      2,
    ]);
    const state = enhanced(before, assign(temp, 42, { keys: new Map([[2, 'row 42']]) }));
    expect(selectPending(state).map(({ key }) => key)).toEqual([[42, 7], 'row 42']);
    expect([temp, 42].map((key) => selectIsPending(state, { key }))).toEqual([false, true]);
  });

  it('walks and replays the history once for all the swaps of an update', () => {
    const spy = vi.fn(rows);
    const enhanced = enhanceReducer(form({ spy }));
    const temps = range(30).map(() => tempId());
    const before = temps.map((temp, id) => begin(id, add(temp))).reduce(enhanced, undefined);
    const combine = vi.fn(combineSwaps);
    spy.mockClear();
    const swaps = temps.map((temp, id) => assign(temp, id, { combine }));
    expect(visible(enhanced(before, atom(swaps)))).toEqual({ spy: range(30) });
    expect(combine).toHaveBeenCalledTimes(1);
    expect(spy.mock.calls.filter(([, { type }]) => type === 'add')).toHaveLength(30);
  });
});

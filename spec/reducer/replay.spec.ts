import { createNextState } from '@reduxjs/toolkit';
import { begin, commit, enhanceReducer, revert, selectConfirmed } from 'optimistic-epics';
import { describe, expect, it, vi } from 'vitest';
import { FORMS, range } from './support';

const set = (id, title) => ({ type: 'set', payload: { id, title } });
const rows = (state = {}, { type, payload }) =>
  type === 'set' ? { ...state, [payload.id]: { title: payload.title } } : state;
const answer = (id, action) => commit(id, action, { replace: true });

describe.each(
  FORMS.flatMap((form) => [
    [...form, undefined],
    [...form, createNextState],
  ]),
)('a replay, %s form (%#)', (_name, form, produce) => {
  /** Applies `actions` and then `ending`, and counts the changes that the ending folds. */
  function end(actions, ending) {
    const spy = vi.fn(rows);
    const enhanced = enhanceReducer(form({ rows: spy }), { produce });
    const before = actions.reduce(enhanced, undefined);
    spy.mockClear();
    const state = enhanced(before, ending);
    const folded = spy.mock.calls.filter(([, { type }]) => type === 'set').length;
    return { enhanced, before, state, folded };
  }
  const backlog = range(300).map((id) => begin(id, set(id, 'guess')));

  it('stops at once when an answer equals its guess', () => {
    const { before, state, folded } = end(backlog, answer(0, set(0, 'guess')));
    expect(folded).toBe(3);
    expect(state.rows).toBe(before.rows);
    expect(selectConfirmed(state).rows).toEqual({ 0: { title: 'guess' } });
  });

  it('stops before the ordinary actions that followed such a guess', () => {
    const actions = [backlog[0], ...range(100).map((id) => set(id, 'later'))];
    expect(end(actions, answer(0, set(0, 'guess'))).folded).toBe(2);
  });

  it('stops when the next guess hides the one that went, and can take that back too', () => {
    const typing = range(300).map((id) => begin(id, set('row', id)));
    const { enhanced, state, folded } = end(typing, revert(0));
    expect(folded).toBe(3);
    const endings = range(298).map((id) => revert(299 - id));
    expect(endings.reduce(enhanced, state).rows).toEqual({ row: { title: 1 } });
  });

  it('stops when the next guess overwrites an answer that differs, time after time', () => {
    const typing = range(300).map((id) => begin(id, set('row', id)));
    const answers = range(100).map((id) => answer(id, set('row', 'saved')));
    const { state, folded } = end([...typing, ...answers], answer(100, set('row', 'saved')));
    expect(folded).toBeLessThan(5);
    expect([state.rows.row.title, selectConfirmed(state).rows.row.title]).toEqual([299, 'saved']);
  });

  it('stops at a checkpoint', () => {
    expect(end(backlog, answer(290, set(290, 'guess'))).folded).toBe(1);
  });

  it('goes to the end when the answer differs', () => {
    const { state } = end(backlog, answer(0, set(0, 'saved')));
    expect([state.rows[0].title, Object.keys(state.rows).length]).toEqual(['saved', 300]);
  });

  it('takes the same keys in another order for a difference', () => {
    const actions = [
      begin(1, set('a', 1)),
      set('b', 1),
      begin(2, set('a', 1)),
      ...backlog.slice(3),
    ];
    expect(Object.keys(end(actions, revert(1)).state.rows).slice(-2)).toEqual(['b', 'a']);
  });
});

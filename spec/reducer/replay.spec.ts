import { createNextState } from '@reduxjs/toolkit';
import { begin, commit, enhanceReducer, revert, selectConfirmed } from 'optimistic-epics';
import { describe, expect, it, vi } from 'vitest';
import { FORMS, range } from './support';

const set = (id, title) => ({ type: 'set', payload: { id, title } });
const rows = (state = {}, { type, payload }) =>
  type === 'set' ? { ...state, [payload.id]: { title: payload.title } } : state;
const replace = (id, action) => commit(id, action, { replace: true });

describe.each(
  FORMS.flatMap((form) => [
    [...form, undefined],
    [...form, createNextState],
  ]),
)('a replay, %s form (%#)', (_name, form, produce) => {
  /** Applies `actions` and then `last`, and counts the `set` actions that are reduced for `last`. */
  function end(actions, last) {
    const spy = vi.fn(rows);
    const enhanced = enhanceReducer(form({ rows: spy }), { produce });
    const before = actions.reduce(enhanced, undefined);
    spy.mockClear();
    const state = enhanced(before, last);
    const folded = spy.mock.calls.filter(([, { type }]) => type === 'set').length;
    return { enhanced, before, state, folded };
  }
  const backlog = range(300).map((id) => begin(id, set(id, 'guess')));

  it('stops replaying at once when a replacement equals its guess', () => {
    const { before, state, folded } = end(backlog, replace(0, set(0, 'guess')));
    expect(folded).toBe(3);
    expect(state.rows).toBe(before.rows);
    expect(selectConfirmed(state).rows).toEqual({ 0: { title: 'guess' } });
  });

  it('stops replaying before the ordinary actions that follow a guess which equals its replacement', () => {
    const actions = [backlog[0], ...range(100).map((id) => set(id, 'later'))];
    expect(end(actions, replace(0, set(0, 'guess'))).folded).toBe(2);
  });

  it('stops replaying when the next guess overwrites the reverted one, and can still revert that next guess', () => {
    const typing = range(300).map((id) => begin(id, set('row', id)));
    const { enhanced, state, folded } = end(typing, revert(0));
    expect(folded).toBe(3);
    const reverts = range(298).map((id) => revert(299 - id));
    expect(reverts.reduce(enhanced, state).rows).toEqual({ row: { title: 1 } });
  });

  it('stops replaying when the next guess overwrites a replacement that differs, for each commit in a row', () => {
    const typing = range(300).map((id) => begin(id, set('row', id)));
    const commits = range(100).map((id) => replace(id, set('row', 'saved')));
    const { state, folded } = end([...typing, ...commits], replace(100, set('row', 'saved')));
    expect(folded).toBeLessThan(5);
    expect([state.rows.row.title, selectConfirmed(state).rows.row.title]).toEqual([299, 'saved']);
  });

  it('stops replaying at a checkpoint', () => {
    expect(end(backlog, replace(290, set(290, 'guess'))).folded).toBe(1);
  });

  it('replays to the end when the replacement differs from its guess', () => {
    const { state } = end(backlog, replace(0, set(0, 'saved')));
    expect([state.rows[0].title, Object.keys(state.rows).length]).toEqual(['saved', 300]);
  });

  it('treats the same keys in another order as a different state', () => {
    const actions = [
      begin(1, set('a', 1)),
      set('b', 1),
      begin(2, set('a', 1)),
      ...backlog.slice(3),
    ];
    expect(Object.keys(end(actions, revert(1)).state.rows).slice(-2)).toEqual(['b', 'a']);
  });
});

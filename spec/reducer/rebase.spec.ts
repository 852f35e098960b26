import { atom, begin, commit, enhanceReducer, rebase, revert } from 'optimistic-epics';
import { selectConfirmed } from 'optimistic-epics';
import { combineReducers } from 'redux';
import { describe, expect, it, vi } from 'vitest';
import { plus, visible } from '../support/store';
import { range } from './support';

const open = { type: 'open' };
const close = { type: 'close' };
const panel = (state = 'closed', { type }) => ({ open: 'open', close: 'closed' })[type] ?? state;
const load = (payload) => ({ type: 'load', payload });
const likes = (state = 5, { type, payload }) =>
  ({ plus: state + payload, load: payload })[type] ?? state;
const run = (actions, reducer = { panel, likes }) =>
  [{ type: 'init' }, ...actions].reduce(enhanceReducer(reducer), undefined);

describe('rebase, in a slice that ignores the action', () => {
  const closedAgain = [begin(1, atom([open, plus()])), close];

  it('leaves a panel closed that a guess had opened', () => {
    expect(visible(run([...closedAgain, rebase(load(9))]))).toEqual({ panel: 'closed', likes: 10 });
  });

  it('keeps the panel closed through later replays, and in the confirmed state', () => {
    const actions = [begin(0, close), ...closedAgain, rebase(load(9)), rebase(load(20))];
    expect(visible(run([...actions, revert(0)]))).toEqual({ panel: 'closed', likes: 21 });
    const state = run([begin(2, open), ...actions, commit(1)]);
    expect(selectConfirmed(state)).toEqual({ panel: 'closed', likes: 21 });
  });

  it('can still revert the guess', () => {
    expect(run([begin(1, open), rebase(load(9)), revert(1)])).toEqual({
      panel: 'closed',
      likes: 9,
    });
  });

  it('commits a guess that the rebase includes, since the rebase does not bring its effect to that slice', () => {
    const state = run([begin(1, atom([open, plus()])), rebase(load(6), { includes: [1] })]);
    expect(state).toStrictEqual({ panel: 'open', likes: 6 });
  });

  it('leaves the panel closed for a commit that is also a rebase', () => {
    for (const replace of [false, true]) {
      const ending = commit(2, rebase(load(9)), { replace });
      const state = run([...closedAgain, begin(2, plus()), ending]);
      expect(visible(state)).toEqual({ panel: 'closed', likes: 10 });
    }
  });

  it('does not count as ignored just because its data equals the current or the confirmed state', () => {
    expect(run([begin(1, plus()), rebase(load(6))]).likes).toBe(7);
    expect(run([begin(1, plus()), rebase(load(5))]).likes).toBe(6);
  });

  it('never applies the rebase on top of a guess in a later replay', () => {
    expect(run([begin(1, plus()), begin(2, plus(-1)), rebase(load(5)), revert(2)]).likes).toBe(6);
  });

  it('applies the guess again in the function form, which has no separate slices', () => {
    const state = run([...closedAgain, rebase(load(9))], combineReducers({ panel, likes }));
    expect(state.panel).toBe('open');
  });
});

it('reapplies the guesses only once for an atom of many rebases', () => {
  const spy = vi.fn(likes);
  const enhanced = enhanceReducer({ spy });
  const before = range(20)
    .map((id) => begin(id, plus()))
    .reduce(enhanced, undefined);
  spy.mockClear();
  const state = enhanced(before, atom(range(5).map((id) => rebase(load(id), { includes: [id] }))));
  expect(state.spy).toBe(4 + 15);
  expect(spy.mock.calls.filter(([, { type }]) => type === 'plus')).toHaveLength(15);
});

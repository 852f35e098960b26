import { types } from 'node:util';
import {
  createEntityAdapter,
  createNextState,
  createSelector,
  createSlice,
} from '@reduxjs/toolkit';
import { begin, commit, enhanceReducer, rebase, revert, selectConfirmed } from 'optimistic-epics';
import { describe, expect, it, vi } from 'vitest';
import { FORMS, range, reachable } from './support';

class Box {
  constructor(public inside) {}
}

const adapter = createEntityAdapter();
const selectNext = createSelector([(state) => state], (state) => state.count + 1);
const { reducer, actions } = createSlice({
  name: 'app',
  initialState: adapter.getInitialState({ count: 0, form: { title: '', tags: [] }, saved: null }),
  reducers: {
    counted: (state) => void state.count++,
    selected: (state) => void (state.count = selectNext(state)),
    set: adapter.setOne,
    updated: adapter.updateOne,
    renamed: (state, { payload }) => void (state.entities[payload].title += '!'),
    typed: (state) => void (state.form.title += 'x'),
    tagged: (state) => void state.form.tags.push(state.count),
    saved: (state) => void (state.saved = state.form),
    copied: (state) => void (state.saved = { ...state.form }),
    restored: (state) => void Object.assign(state, { form: state.saved, saved: null }),
    spread: (state) => ({ ...state, count: state.count * 2 }),
    halfway(state) {
      state.form.title += 'half';
      if (state.count < 1000) throw new Error('too few');
    },
  },
});
const counts = (length) => range(length).map(() => actions.counted());
const boost = { type: 'boost' };

/** A reducer that does not use Immer, and can put a part of the draft where Immer would not find it. */
function app(state, action) {
  if (action.type === 'boost') return { ...state, count: state.count + 1000 };
  if (action.type === 'box') return Object.freeze({ ...state, box: new Box(state.form) });
  return reducer(state, action);
}

describe.each(FORMS)('produce, %s form', (_name, form) => {
  /** Reverts a guess that came before the `later` actions, and returns the state and the errors. */
  function replay(later, options) {
    const onReducerError = vi.fn();
    const enhanced = enhanceReducer(form({ app }), { ...options, onReducerError });
    const before = [{ type: 'init' }, begin(0, boost), ...later].reduce(enhanced, undefined);
    return { state: enhanced(before, revert(0)), errors: onReducerError.mock.calls };
  }

  it('replays in one draft', () => {
    const produce = vi.fn(createNextState);
    const updates = range(100).map((title) => actions.updated({ id: 1, changes: { title } }));
    const enhanced = enhanceReducer(form({ app }), { produce });
    const begins = updates.map((action, id) => begin(id, action));
    const before = [actions.set({ id: 1 }), ...begins].reduce(enhanced, undefined);
    const state = enhanced(before, rebase(actions.counted()));
    expect(state.app).toMatchObject({ count: 1, entities: { 1: { title: 99 } } });
    expect(produce).toHaveBeenCalledTimes(1);

    produce.mockClear();
    expect(replay(counts(100), { produce }).state.app.count).toBe(100);
    expect(produce).toHaveBeenCalledTimes(1);
  });

  const { typed, tagged, saved, copied, restored } = actions;
  it.each([
    ['throws halfway', [typed(), actions.halfway(), typed()]],
    ['returns a new value made from the draft', [typed(), actions.spread(), typed()]],
    ['hides a part of the draft', [typed(), { type: 'box' }, typed()]],
    [
      'edits a row that an earlier action brought',
      [actions.set({ id: 1, title: '' }), actions.renamed(1)],
    ],
    ['keeps one object in two places', [typed(), saved(), typed()]],
    ['keeps a shallow copy', [copied(), tagged()]],
    ['goes back to such a copy', [saved(), typed(), restored()]],
    ['calls a memoised selector', [actions.selected(), actions.selected()]],
  ])('gives the same result for a reducer that %s', (_what, middle) => {
    const later = [...counts(20), ...middle, ...counts(20)];
    const drafted = replay(later, { produce: createNextState });
    expect(drafted).toEqual(replay(later));
    expect(reachable(drafted.state).filter(types.isProxy)).toEqual([]);
  });

  it("never writes to a commit's payload, so a later guess can still be reverted", () => {
    const enhanced = enhanceReducer(form({ app }), { produce: createNextState });
    const row = { id: 1, title: 'saved' };
    const guesses = [
      begin(1, actions.set({ id: 1, title: 'guess' })),
      begin(2, actions.renamed(1)),
    ];
    const answer = commit(1, actions.set(row), { replace: true });
    const history = [begin(0, actions.counted()), ...guesses, ...counts(10), answer];
    const state = history.reduce(enhanced, undefined);
    expect([state.app.entities[1].title, row.title]).toEqual(['saved!', 'saved']);
    expect(selectConfirmed(state).app.entities[1].title).toBe('saved');
    expect(enhanced(state, revert(2)).app.entities[1].title).toBe('saved');
  });

  it('discards only a few drafts for a reducer that does not use Immer', () => {
    const produce = vi.fn(createNextState);
    expect(
      replay(
        range(1000).map(() => boost),
        { produce },
      ).state.app.count,
    ).toBe(1_000_000);
    expect(produce.mock.calls.length).toBeLessThan(10);
  });
});

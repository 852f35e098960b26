import fc from 'fast-check';
import { atom, begin, commit, enhanceReducer, rebase, revert, revertAll } from 'optimistic-epics';
import { selectConfirmed, selectPending } from 'optimistic-epics';
import { combineReducers } from 'redux';
import { describe, expect, it, vi } from 'vitest';
import { visible } from '../support/store';
import { runs } from '../support/runs';

const SLICES = ['a', 'b', 'c'];

/** Order matters to every slice, and whether an `odd` action does anything depends on history. */
const slice =
  (name) =>
  (state = { hash: 0, recent: [] }, { to, n, odd }) => {
    if (!to?.includes(name) || (odd && state.hash % 2 === 0)) return state;
    return { hash: (state.hash * 31 + n) % 1_000_003, recent: [...state.recent.slice(-3), { n }] };
  };
const slices = Object.fromEntries(SLICES.map((name) => [name, slice(name)]));
const root = combineReducers(slices);

/** Rule 1 at its most naive: keep all of history, edit it, and fold it from the start. */
class Model {
  history = [];
  pending = [];

  fold(keep = () => true) {
    const actions = this.history.filter(keep).flatMap((entry) => entry.actions);
    return actions.reduce(root, root(undefined, { type: 'init' }));
  }

  end(id, keep) {
    this.pending = this.pending.filter((other) => other !== id);
    this.history = this.history.flatMap((entry) =>
      entry.id !== id ? [entry] : keep ? [{ actions: entry.actions }] : [],
    );
  }

  /** Applies a step, and returns the action that asks the same of the library. */
  run(step, sliced) {
    if (step.kind === 'atom') return atom(step.steps.map((inner) => this.run(inner, sliced)));
    const { kind, includes } = step;
    const id =
      step.pick === undefined ? step.id : (this.pending[step.pick] ?? this.pending[0] ?? 0);
    let { actions } = step;
    const first = this.history.find((entry) => entry.id === id);
    if (kind === 'replace' && first && sliced) {
      // A slice that no guess has changed sees a replacement as it arrives, which has its own spec.
      const to = first.actions.flatMap((guess) => (guess.odd ? [] : guess.to));
      actions = actions.map((action) => ({ ...action, to }));
    }
    const action = actions.length === 1 ? actions[0] : atom(actions);

    if (kind === 'begin') {
      if (!first) this.pending.push(id);
      this.history.push({ actions, id });
      return begin(id, action);
    }
    if (kind === 'revertAll') {
      for (const open of this.pending) this.end(open, false);
      return revertAll();
    }
    if (kind === 'replace' && first) this.history[this.history.indexOf(first)] = { actions };
    else this.history.push({ actions });
    if (kind === 'plain') return action;
    if (kind === 'rebase') {
      for (const included of includes) this.end(included, false);
      const isGuess = (entry) => entry.id !== undefined;
      this.history.sort((x, y) => isGuess(x) - isGuess(y));
      return rebase(action, { includes });
    }
    this.end(id, kind === 'commit');
    if (kind === 'revert') return revert(id, action);
    return commit(id, action, { replace: kind === 'replace' });
  }
}

const anAction = fc.record({
  type: fc.constant('step'),
  to: fc.subarray(SLICES, { maxLength: 2 }),
  n: fc.integer({ min: 1, max: 99 }),
  odd: fc.nat(3).map((n) => n === 0),
});
const anId = fc.oneof(fc.nat(5), fc.constantFrom('0', '1', ''));
const weights = { plain: 5, begin: 9, commit: 4, revert: 4, replace: 3, rebase: 2 };
const kinds = Object.entries(weights).flatMap(([kind, weight]) => Array(weight * 2).fill(kind));
const aStep = fc.record({
  kind: fc.constantFrom(...kinds, 'revertAll'),
  id: anId,
  pick: fc.option(fc.nat(40), { nil: undefined, freq: 2 }),
  includes: fc.array(anId, { maxLength: 2 }),
  actions: fc.oneof(
    { arbitrary: fc.tuple(anAction), weight: 4 },
    fc.array(anAction, { maxLength: 3 }),
  ),
});
const atomOf = (step) => fc.array(step, { maxLength: 5 }).map((steps) => ({ kind: 'atom', steps }));
const aBurst = fc
  .array(anAction, { minLength: 36, maxLength: 40 })
  .map((actions) =>
    actions.map((action, at) => ({ kind: 'begin', id: `burst${at}`, actions: [action] })),
  );
const aHistory = fc
  .array(
    fc.oneof(
      { arbitrary: aStep, weight: 30 },
      { arbitrary: atomOf(fc.oneof(aStep, aStep, atomOf(aStep))), weight: 8 },
      aBurst,
    ),
    { maxLength: 40, size: 'max' },
  )
  .map((steps) => steps.flat());

function freeze(value) {
  if (typeof value !== 'object' || !value || Object.isFrozen(value)) return value;
  Object.freeze(value);
  const children =
    value instanceof Map ? value.values() : Reflect.ownKeys(value).map((key) => value[key]);
  for (const child of children) freeze(child);
  return value;
}

describe.each([
  ['function', root, false],
  ['object', slices, true],
])('the %s form', (_form, reducer, sliced) => {
  it('is the fold of what has not been reverted, after every step of any history', () => {
    const onReducerError = vi.fn();
    const enhanced = enhanceReducer(reducer, { onReducerError });
    const text = JSON.stringify;
    let mostPending = 0;
    const property = fc.property(aHistory, (steps) => {
      const model = new Model();
      let state = freeze(enhanced(undefined, { type: 'init' }));
      for (const step of steps) {
        const before = state;
        const action = freeze(model.run(step, sliced));
        // A branch that is thrown away, as in time travel, must leave no trace.
        selectConfirmed(enhanced(before, { type: 'step', to: SLICES, n: 1 }));
        state = freeze(enhanced(before, action));

        expect(text(state)).toBe(text(model.fold()));
        expect(text(selectConfirmed(state))).toBe(text(model.fold(({ id }) => id === undefined)));
        expect(text(selectPending(state).map(({ id }) => id))).toBe(text(model.pending));
        expect(Object.getOwnPropertySymbols(state).length).toBe(model.pending.length ? 1 : 0);
        mostPending = Math.max(mostPending, model.pending.length);
      }
      expect(enhanced(state, revertAll())).toStrictEqual(visible(selectConfirmed(state)));
    });
    fc.assert(property, { seed: 1, numRuns: runs(150) });
    expect(onReducerError).not.toHaveBeenCalled();
    expect(mostPending).toBeGreaterThan(32);
  });
});

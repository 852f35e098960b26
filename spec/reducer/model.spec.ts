import { createNextState, createReducer } from '@reduxjs/toolkit';
import fc from 'fast-check';
import { enhanceReducer, revertAll, selectConfirmed, selectPending } from 'optimistic-epics';
import { describe, expect, it, vi } from 'vitest';
import { runs } from '../support/runs';
import { visible } from '../support/store';
import { Model, TEMP_IDS } from './model';
import { FORMS } from './support';

const SLICES = ['a', 'b', 'c'];
const INITIAL = { hash: 0, recent: [], saved: [] };

class Refusal extends Error {}

/** Every edit except a reset depends on order. An `odd` edit has an effect only in some states. */
const isIdle = (state, { odd }) => odd && state.hash % 2 === 0;
const mix = (state, { row }) => (state.hash * 31 + row.n) % 1_000_003;

function editCopy(state, action) {
  const { edit, row } = action;
  if (isIdle(state, action)) return state;
  if (edit === 'reset') return { ...INITIAL, hash: row.n };
  return { ...state, hash: mix(state, action), recent: [...state.recent.slice(-3), row] };
}

/** This reducer stores payloads, writes to them later, and keeps one array in two places. */
function editDraft(state, action) {
  const { edit, row } = action;
  if (isIdle(state, action)) return undefined;
  if (edit === 'reset' && row.n % 2) return editCopy(state, action);
  state.hash = mix(state, action);
  if (edit === 'save') state.saved = state.recent;
  if (edit === 'raise' && state.recent.length) state.recent[0].n++;
  if (edit === 'add' && state.recent.push(row) > 4) state.recent.shift();
}

function editOrThrow(state, action) {
  if (!action.odd || state.hash % 5 !== 1) return editDraft(state, action);
  state.recent.pop();
  throw new Refusal();
}

const isFor = (name) => (action) => !!action.to?.includes(name);
const immer = (edit) => (name) =>
  createReducer(INITIAL, (builder) => builder.addMatcher(isFor(name), edit));
const REDUCERS = {
  plain:
    (name) =>
    (state = INITIAL, action) =>
      isFor(name)(action) ? editCopy(state, action) : state,
  Immer: immer(editDraft),
  throwing: immer(editOrThrow),
};

const anAction = fc.record({
  type: fc.constant('step'),
  to: fc.subarray(SLICES, { maxLength: 2 }),
  edit: fc.constantFrom('add', 'add', 'add', 'raise', 'raise', 'reset', 'save'),
  row: fc.record(
    { n: fc.integer({ min: 1, max: 99 }), ref: fc.constantFrom(...TEMP_IDS, '') },
    { noNullPrototype: true },
  ),
  odd: fc.nat(3).map((n) => n === 0),
});
const anId = fc.oneof(fc.nat(5), fc.constantFrom('0', '1', ''));
const weights = {
  plain: 5,
  begin: 9,
  commit: 4,
  revert: 4,
  replace: 3,
  echo: 2,
  rebase: 2,
  swap: 1,
};
const kinds = Object.entries(weights).flatMap(([kind, weight]) => Array(weight * 2).fill(kind));
const aStep = fc.record({
  kind: fc.constantFrom(...kinds, 'revertAll'),
  id: anId,
  temp: fc.constantFrom(...TEMP_IDS),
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

const SETUPS = Object.keys(REDUCERS).flatMap((kind) => [
  [kind, 'without', undefined],
  [kind, 'with', createNextState],
]);

describe.each(FORMS)('the %s form', (_name, form) => {
  it.each(SETUPS)(
    'is the fold of what has not been reverted: %s reducers, %s produce',
    (kind, _with, produce) => {
      const reducer = form(Object.fromEntries(SLICES.map((name) => [name, REDUCERS[kind](name)])));
      const onReducerError = vi.fn();
      const enhanced = enhanceReducer(reducer, { onReducerError, produce });
      const text = JSON.stringify;
      const aside = { type: 'step', to: SLICES, edit: 'add', row: { n: 1 } };
      let mostPending = 0;
      const property = fc.property(aHistory, (steps) => {
        const model = new Model(reducer);
        let state = freeze(enhanced(undefined, { type: 'init' }));
        for (const step of steps) {
          const goBack = model.save();
          const action = freeze(model.run(step));
          // A branch that is thrown away, as in time travel, must leave no trace.
          selectConfirmed(enhanced(state, aside));
          try {
            state = freeze(enhanced(state, action));
          } catch (error) {
            if (!(error instanceof Refusal)) throw error;
            goBack();
          }

          expect(text(state)).toBe(text(model.state()));
          expect(text(selectConfirmed(state))).toBe(text(model.confirmed()));
          expect(text(selectPending(state).map(({ id }) => id))).toBe(
            text([...model.pending.keys()]),
          );
          expect(Object.getOwnPropertySymbols(state).length).toBe(model.pending.size ? 1 : 0);
          mostPending = Math.max(mostPending, model.pending.size);
        }
        expect(enhanced(state, revertAll())).toStrictEqual(visible(selectConfirmed(state)));
      });
      fc.assert(property, { seed: 1, numRuns: runs(kind === 'plain' ? 60 : 20) });
      expect(onReducerError.mock.calls.length > 0).toBe(kind === 'throwing');
      expect(mostPending).toBeGreaterThan(32);
    },
  );
});

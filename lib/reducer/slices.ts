import type { Action } from '../actions/action';
import { isAtom } from '../actions/atom';
import { checkFunction, invalid } from '../actions/check';
import { isHydrate } from '../actions/hydrate';
import { isPlain, type Plain } from '../actions/plain';
import type { Produce } from './foldInDrafts';

export type OnError = (error: unknown, action: Action) => void;
export type Reducer = (state: unknown, action: Action) => unknown;

/** A part of the state that is replayed on its own. A function is one slice with no key: the root. */
export interface Slice {
  readonly key: string | undefined;
  readonly reducer: Reducer;
  readonly produce: Produce | undefined;
}

export function checkReducer(reducer: unknown): void {
  if (typeof reducer === 'function') return;
  if (!isPlain(reducer)) {
    throw invalid('the reducer', 'a function or an object of slice reducers', reducer);
  }
  for (const key in reducer) checkFunction(`the reducer for "${key}"`, reducer[key]);
}

export function slicesOf(reducer: Reducer | Record<string, Reducer>, produce?: Produce): Slice[] {
  return typeof reducer === 'function'
    ? [{ key: undefined, reducer, produce }]
    : Object.entries(reducer).map(([key, reducer]) => ({ key, reducer, produce }));
}

export function isRoot(slice: Slice | undefined): boolean {
  return !!slice && slice.key === undefined;
}

export function read(root: unknown, { key }: Slice): unknown {
  return key === undefined ? root : (root as Plain | undefined)?.[key];
}

/** Maps the state of each slice. If none changes, the root keeps its identity. */
export function mapSlices(
  slices: readonly Slice[],
  root: unknown,
  map: (slice: Slice, state: unknown, index: number) => unknown,
): unknown {
  const before = (root ?? {}) as Plain;
  let after = before;
  let index = 0;
  for (const slice of slices) {
    const { key } = slice;
    if (key === undefined) return map(slice, root, index);
    const state = before[key];
    const next = map(slice, state, index++);
    if (next === state) continue;
    if (after === before) after = { ...before };
    after[key] = next;
  }
  return after;
}

/** Drops the keys that have no reducer, as `combineReducers` does. */
export function dropStrays(slices: readonly Slice[], root: unknown): unknown {
  if (isRoot(slices[0]) || Object.keys(root as Plain).length === slices.length) return root;
  return Object.fromEntries(slices.map((slice) => [slice.key, read(root, slice)]));
}

/** Sets top-level keys of the root, as far as they belong to this slice. */
export function overwrite({ key }: Slice, state: unknown, values: Plain): unknown {
  if (key === undefined) return { ...(state as Plain), ...values };
  return key in values ? values[key] : state;
}

function reduceOne(slice: Slice, state: unknown, action: Action): unknown {
  if (isHydrate(action)) return overwrite(slice, state, action.payload.slices);
  const { key, reducer } = slice;
  const next = reducer(state, action);
  if (next === undefined && key !== undefined) {
    throw invalid(`what "${key}" returns for "${action.type}"`, 'its state', next);
  }
  return next;
}

/** Applies an action, or an atom's members, to one slice. With `onError`, what throws is skipped. */
export function reduceSlice(
  slice: Slice,
  state: unknown,
  action: Action,
  onError?: OnError,
): unknown {
  if (isAtom(action)) {
    return action.payload.reduce(
      (next, member) => reduceSlice(slice, next, member, onError),
      state,
    );
  }
  try {
    return reduceOne(slice, state, action);
  } catch (error) {
    if (!onError) throw error;
    onError(error, action);
    return state;
  }
}

/** Applies an action to the states of all the slices. */
export function reduceStates(
  slices: readonly Slice[],
  states: readonly unknown[],
  action: Action,
): unknown[] {
  const reduce = isAtom(action) ? reduceSlice : reduceOne;
  return slices.map((slice, index) => reduce(slice, states[index], action));
}

/** Does the same to a root that has no ledger. */
export function reduceRoot(slices: readonly Slice[], root: unknown, action: Action): unknown {
  const reduce = isAtom(action) ? reduceSlice : reduceOne;
  const next = mapSlices(slices, root, (slice, state) => reduce(slice, state, action));
  return dropStrays(slices, next);
}

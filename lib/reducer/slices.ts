import type { Action } from '../actions/action';
import { isAtom } from '../actions/atom';
import { checkFunction, invalid } from '../actions/check';
import { isHydrate } from '../actions/hydrate';
import { isPlain, type Plain } from '../actions/plain';

/** Immer's `produce`, as far as a replay uses it. */
export type Produce = (base: object, recipe: (draft: object) => void) => unknown;
export type OnError = (error: unknown, action: Action) => void;
export type Reducer = (state: unknown, action: Action) => unknown;

/**
 * A part of the state that is replayed on its own. The object form of `enhanceReducer` has a slice for
 * each key. The function form has one slice without a key, which is the whole root.
 */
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

export function isWholeRoot(slice: Slice | undefined): boolean {
  return !!slice && slice.key === undefined;
}

export function readSlice(root: unknown, { key }: Slice): unknown {
  return key === undefined ? root : (root as Plain | undefined)?.[key];
}

/** Maps the state of each slice. If no state changes, the root keeps its identity. */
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
export function dropUnknownKeys(slices: readonly Slice[], root: unknown): unknown {
  if (isWholeRoot(slices[0]) || Object.keys(root as Plain).length === slices.length) return root;
  return Object.fromEntries(slices.map((slice) => [slice.key, readSlice(root, slice)]));
}

function callReducer({ key, reducer }: Slice, state: unknown, action: Action): unknown {
  const next = reducer(state, action);
  if (next === undefined && key !== undefined) {
    throw invalid(`what "${key}" returns for "${action.type}"`, 'its state', next);
  }
  return next;
}

/**
 * Applies an action to one slice: an atom member by member, and a `hydrate` by setting its values. With
 * `onError`, an action that throws is reported and skipped. Without it, the error reaches the caller.
 */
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
  if (isHydrate(action)) {
    const values = action.payload.slices;
    if (slice.key === undefined) return { ...(state as Plain), ...values };
    return slice.key in values ? values[slice.key] : state;
  }
  try {
    return callReducer(slice, state, action);
  } catch (error) {
    if (!onError) throw error;
    onError(error, action);
    return state;
  }
}

/** Chooses how to apply an action to the slices, so that its kind is checked once and not for each slice. */
export function chooseSliceRunner(action: Action): typeof callReducer {
  return isAtom(action) || isHydrate(action) ? reduceSlice : callReducer;
}

/** Applies an action to a root that has no ledger. */
export function reduceRoot(slices: readonly Slice[], root: unknown, action: Action): unknown {
  const reduce = chooseSliceRunner(action);
  const next = mapSlices(slices, root, (slice, state) => reduce(slice, state, action));
  return dropUnknownKeys(slices, next);
}

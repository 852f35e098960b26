import type { Action } from '../actions/action';
import { isAtom } from '../actions/atom';
import { checkFunction, invalid } from '../actions/check';
import { hasEnv } from '../actions/env';
import { isPlain, type Plain } from '../actions/plain';

export type OnError = (error: unknown, action: Action) => void;
export type Reducer = (state: unknown, action: Action) => unknown;

/** A part of the state that is replayed on its own. A function is one slice with no key: the root. */
export interface Slice {
  readonly key?: string;
  readonly reducer: Reducer;
}

export function checkReducer(reducer: unknown): void {
  if (typeof reducer === 'function') return;
  if (!isPlain(reducer)) {
    throw invalid('the reducer', 'a function or an object of slice reducers', reducer);
  }
  for (const key in reducer) checkFunction(`the reducer for "${key}"`, reducer[key]);
}

export function slicesOf(reducer: Reducer | Record<string, Reducer>): Slice[] {
  return typeof reducer === 'function'
    ? [{ reducer }]
    : Object.entries(reducer).map(([key, reducer]) => ({ key, reducer }));
}

export function isWhole(slices: readonly Slice[]): boolean {
  return slices.length === 1 && slices[0]!.key === undefined;
}

export function read(root: unknown, { key }: Slice): unknown {
  return key === undefined ? root : (root as Plain | undefined)?.[key];
}

export function write(root: unknown, slice: Slice, state: unknown): unknown {
  if (slice.key === undefined) return state;
  return read(root, slice) === state ? root : { ...(root as Plain), [slice.key]: state };
}

function reduceOne(slice: Slice, state: unknown, action: Action, onError?: OnError): unknown {
  const { key, reducer } = slice;
  try {
    const next = reducer(state, action);
    if (
      next === undefined &&
      key !== undefined &&
      hasEnv &&
      process.env.NODE_ENV !== 'production'
    ) {
      throw invalid(`what "${key}" returns for "${action.type}"`, 'its state', next);
    }
    return next;
  } catch (error) {
    if (!onError) throw error;
    onError(error, action);
    return state;
  }
}

/** Applies an action, or an atom's members, to one slice. With `onError`, what throws is skipped. */
export function reduceSlice(
  slice: Slice,
  state: unknown,
  action: Action,
  onError?: OnError,
): unknown {
  return isAtom(action)
    ? action.payload.reduce((next, member) => reduceSlice(slice, next, member, onError), state)
    : reduceOne(slice, state, action, onError);
}

/** Does the same for every slice. Like `combineReducers`, it drops keys that have no reducer. */
export function reduceRoot(
  slices: readonly Slice[],
  state: unknown,
  action: Action,
  onError?: OnError,
): unknown {
  if (isWhole(slices)) return reduceSlice(slices[0]!, state, action, onError);
  const reduce = isAtom(action) ? reduceSlice : reduceOne;
  const root = (state ?? {}) as Plain;
  let next = root;
  for (const slice of slices) {
    const before = root[slice.key!];
    const after = reduce(slice, before, action, onError);
    if (after === before) continue;
    if (next === root) next = { ...root };
    next[slice.key!] = after;
  }
  return Object.keys(next).length === slices.length
    ? next
    : Object.fromEntries(slices.map(({ key }) => [key, next[key!]]));
}

import { optimistic, transactionMiddleware } from 'optimistic-epics';
import { applyMiddleware, legacy_createStore as createStore } from 'redux';
import { createEpicMiddleware, ofType } from 'redux-observable';
import { createApi } from '../support/store';
import { runs as cases } from '../support/runs';

export const put = (payload) => ({ type: 'put', payload });
export const save = (payload) => ({ type: 'save', payload });

/**
 * A reducer that lists payloads in order, so that a lost, repeated or reordered action is visible.
 */
export function list(state = { items: [] }, { type, payload }) {
  if (type === 'boom') throw new Error('boom');
  if (type !== 'put' && type !== 'save/begin') return state;
  return { ...state, items: [...state.items, payload] };
}

/**
 * Creates a store from a root reducer that is already enhanced, with an `optimistic()` epic for
 * `save`.
 */
export function createMixedApp(reducer, ...ahead) {
  const api = createApi();
  const epics = createEpicMiddleware();
  const store = createStore(reducer, applyMiddleware(...ahead, epics, transactionMiddleware));
  epics.run((action$) => action$.pipe(ofType('save'), optimistic(api)));
  return { ...store, api, items: () => store.getState().items.join('') };
}

export const recordInto = (seen) => () => (next) => (action) => (seen.push(action), next(action));

export function permutations(items) {
  if (items.length < 2) return [items];
  return items.flatMap((item) =>
    permutations(items.filter((other) => other !== item)).map((rest) => [item, ...rest]),
  );
}

/** Property tests use the same histories on every run, unless `SEED` is set. */
export const runs = { seed: Number(process.env.SEED ?? 1), numRuns: cases(300) };

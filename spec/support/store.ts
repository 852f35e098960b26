import { enhanceReducer, transactionMiddleware } from 'optimistic-epics';
import { applyMiddleware, legacy_createStore as createStore } from 'redux';
import { combineEpics, createEpicMiddleware } from 'redux-observable';
import { ignoreElements, tap } from 'rxjs';

/** A real store with real epics, which records what epics and subscribers see. */
export function createApp(reducer, epics = [], options = {}) {
  const { ahead = [], middleware = [transactionMiddleware], preloaded, ...enhance } = options;
  const epicMiddleware = createEpicMiddleware();
  const store = createStore(
    enhanceReducer(reducer, enhance),
    preloaded,
    applyMiddleware(...ahead, epicMiddleware, ...middleware),
  );
  const seen = [];
  const screens = [];
  store.subscribe(() => screens.push(visible(store.getState())));
  const recorder = (action$) =>
    action$.pipe(
      tap((action) => seen.push(action)),
      ignoreElements(),
    );
  epicMiddleware.run(combineEpics(recorder, ...[epics].flat()));
  return {
    ...store,
    seen,
    screens,
    screen: () => visible(store.getState()),
    types: () => seen.map((action) => action.type),
    ofType: (type) => seen.filter((action) => action.type === type),
  };
}

/** A root state without its symbol keys. */
export const visible = (state) => Object.fromEntries(Object.entries(state));

/** An `apiCall` whose requests the test answers by hand. */
export function createApi() {
  const calls = [];
  const call = (trigger, { signal, id, attempt }) =>
    new Promise((resolve, reject) => {
      calls.push({
        trigger,
        signal,
        id,
        attempt,
        succeed: (result) => (resolve(result), settle()),
        fail: (error = new Error('refused')) => (reject(error), settle()),
      });
    });
  return Object.assign(call, { calls, sent: () => calls.map(({ trigger }) => trigger.payload) });
}

/** Lets promise chains run out, with no timer, so that it works under fake ones too. */
export async function settle() {
  for (let turn = 0; turn < 30; turn++) await Promise.resolve();
}

export const add = (payload = 1) => ({ type: 'add', payload });

/** Counts the guesses of `add` triggers, and `plus` actions. */
export function count(state = 0, { type, payload }) {
  if (type === 'boom' || (type === 'add/begin' && payload === 'boom')) throw new Error('boom');
  return type === 'add/begin' || type === 'plus' ? state + payload : state;
}

export const plus = (payload = 1) => ({ type: 'plus', payload });

export const isBegin = ({ type }) => type.endsWith('/begin');

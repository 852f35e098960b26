import { combineReducers, legacy_createStore as createStore } from 'redux';
import type { Reducer, Store, UnknownAction } from 'redux';
import optimist from 'redux-optimist';
import manager from 'redux-optimistic-manager';
import ui from 'redux-optimistic-ui';
import type { State } from './app';
import { library } from './library';

const { atom, begin, commit, enhanceReducer, revert } = library;

/** One library in a real store, driven the way its own manual says. */
export interface Engine {
  dispatch(action: UnknownAction): void;
  begin(id: number, action: UnknownAction): void;
  commit(id: number): void;
  revert(id: number): void;
  /** Several reverts in one dispatch, where the library can. */
  revertMany?(ids: number[]): void;
  state(): State;
}

type Slices = Record<string, Reducer>;
export type CreateEngine = (slices: Slices) => Engine;

function ours(store: Store): Engine {
  return {
    dispatch: store.dispatch,
    begin: (id, action) => store.dispatch(begin(id, action)),
    commit: (id) => store.dispatch(commit(id)),
    revert: (id) => store.dispatch(revert(id)),
    revertMany: (ids) => store.dispatch(atom(ids.map((id) => revert(id)))),
    state: store.getState,
  };
}

/** The baseline, with no library. It applies the guesses, and ignores commits and reverts. */
export const bare: CreateEngine = (slices) => {
  const { dispatch, getState }: Store = createStore(combineReducers(slices));
  const end = (): unknown => dispatch({ type: 'end' });
  return {
    dispatch,
    begin: (_id, action) => dispatch(action),
    commit: end,
    revert: end,
    state: getState,
  };
};

export const OURS: Record<string, CreateEngine> = {
  'function form': (slices) => ours(createStore(enhanceReducer(combineReducers(slices)))),
  'object form': (slices) => ours(createStore(enhanceReducer(slices))),
};

export const PEERS: Record<string, CreateEngine> = {
  'redux-optimist'(slices) {
    const { dispatch, getState }: Store = createStore(optimist(combineReducers(slices)));
    return {
      dispatch,
      begin: (id, action) => dispatch({ ...action, optimist: { type: 'BEGIN', id } }),
      commit: (id) => dispatch({ type: 'end', optimist: { type: 'COMMIT', id } }),
      revert: (id) => dispatch({ type: 'end', optimist: { type: 'REVERT', id } }),
      state: getState,
    };
  },

  'redux-optimistic-ui'(slices) {
    const reducer = ui.optimistic(combineReducers(slices), { maxHistory: Infinity });
    const { dispatch, getState }: Store = createStore(reducer);
    const meta = (type: string, id: number): object => ({ optimistic: { type, id } });
    return {
      dispatch,
      begin: (id, action) => dispatch({ ...action, meta: meta(ui.BEGIN, id) }),
      commit: (id) => dispatch({ type: 'end', meta: meta(ui.COMMIT, id) }),
      revert: (id) => dispatch({ type: 'end', meta: meta(ui.REVERT, id) }),
      state: () => ui.ensureState(getState()),
    };
  },

  'redux-optimistic-manager'(slices) {
    const reducer = manager.createOptimisticReducer(combineReducers(slices));
    const store: Store = createStore(reducer, {});
    const { postAction, rollback } = manager.createOptimisticManager(store);
    const guesses = new Map<number, UnknownAction>();
    const dispatch = (action: UnknownAction): unknown => store.dispatch(postAction(action));
    return {
      dispatch,
      begin(id, action) {
        guesses.set(id, action);
        store.dispatch(postAction(action, id));
      },
      // This library has no commit. Its manual rolls the guess back, then dispatches the real action.
      commit(id) {
        rollback(id);
        dispatch({ ...guesses.get(id)! });
      },
      revert: (id) => rollback(id),
      state: store.getState,
    };
  },
};

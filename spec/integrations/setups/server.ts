import { revertAll, selectConfirmed, transactionMiddleware } from 'optimistic-epics';
import { applyMiddleware, legacy_createStore as createStore, type Reducer } from 'redux';
import { createEpicMiddleware, type Epic } from 'redux-observable';

/** Creates the store for one rendered page. `enhanced` is the result of `enhanceReducer(root)`. */
export function openPage<State>(enhanced: Reducer<State>, createEpic: () => Epic) {
  const epics = createEpicMiddleware();
  const store = createStore(enhanced, applyMiddleware(epics, transactionMiddleware));
  epics.run(createEpic());
  return {
    store,
    serialize: () => JSON.stringify(selectConfirmed(store.getState())),
    close: () => store.dispatch(revertAll()),
  };
}

import { instrument } from '@redux-devtools/instrument';
import { configureStore, type Reducer } from '@reduxjs/toolkit';
import { enhanceReducer, transactionMiddleware } from 'optimistic-epics';
import { createEpicMiddleware, type Epic } from 'redux-observable';

export function createStore<State>(root: Reducer<State>, epic: Epic, maxAge = 50) {
  const epics = createEpicMiddleware();
  const store = configureStore({
    reducer: enhanceReducer(root),
    middleware: (defaults) => defaults().concat(epics, transactionMiddleware),
    devTools: false,
    enhancers: (defaults) => defaults().concat(instrument(undefined, { maxAge })),
  });
  epics.run(epic);
  const reload = (next: Reducer<State>) => store.replaceReducer(enhanceReducer(next));
  return { store, reload };
}

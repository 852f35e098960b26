import { configureStore, createNextState, type Middleware, type Reducer } from '@reduxjs/toolkit';
import { enhanceReducer, transactionMiddleware } from 'optimistic-epics';
import { createEpicMiddleware, type Epic } from 'redux-observable';

export function createStore<State>(root: Reducer<State>, epic: Epic, ...others: Middleware[]) {
  const epics = createEpicMiddleware();
  const store = configureStore({
    reducer: enhanceReducer(root, { produce: createNextState }),
    middleware: (defaults) => defaults().concat(...others, epics, transactionMiddleware),
  });
  epics.run(epic);
  return store;
}

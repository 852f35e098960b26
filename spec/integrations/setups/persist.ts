import { configureStore, createNextState, isAction } from '@reduxjs/toolkit';
import type { Middleware, Reducer } from '@reduxjs/toolkit';
import { enhanceReducer, rebase, selectConfirmed, transactionMiddleware } from 'optimistic-epics';
import { createEpicMiddleware, type Epic } from 'redux-observable';
import { createPersistoid, persistReducer, persistStore, type PersistConfig } from 'redux-persist';
import { PERSIST, PURGE, REHYDRATE } from 'redux-persist';

// Applies the stored data underneath any guess that the user made while it was loading.
const rebaseStored: Middleware = () => (next) => (action) =>
  next(isAction(action) && action.type === REHYDRATE ? rebase(action) : action);

export function createStore<State>(root: Reducer<State>, epic: Epic, config: PersistConfig<State>) {
  const epics = createEpicMiddleware();
  const store = configureStore({
    reducer: enhanceReducer(persistReducer(config, root), { produce: createNextState }),
    middleware: (defaults) =>
      defaults({ serializableCheck: { ignoredActions: [PERSIST, PURGE] } }).concat(
        rebaseStored,
        epics,
        transactionMiddleware,
      ),
  });
  // The paused persistor only reads. A separate writer saves the confirmed state.
  const persistor = persistStore(store);
  persistor.pause();
  const writer = createPersistoid(config);
  store.subscribe(() => {
    const confirmed = selectConfirmed(store.getState());
    if (confirmed._persist.rehydrated) writer.update(confirmed);
  });
  epics.run(epic);
  return { store, persistor, flush: writer.flush };
}

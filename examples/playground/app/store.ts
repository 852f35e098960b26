import { configureStore, type Store, type UnknownAction } from '@reduxjs/toolkit';
import { createQueue, createTempIds, enhanceReducer } from 'optimistic-epics';
import { transactionMiddleware, whenOnline, type Queue, type TempIds } from 'optimistic-epics';
import { createEpicMiddleware, type Epic } from 'redux-observable';
import type { Observable } from 'rxjs';
import type { Push } from '../protocol';
import { createApi, type Api, type Fetch } from './api';
import { notices, type NoticesState } from './notices';
import { todos, type TodosState } from './todos';

export interface State {
  todos: TodosState;
  notices: NoticesState;
}

/** The app's way to its server. With no lab between them, it is `{ fetch, pushes: serverPushes }`. */
export interface Network {
  fetch: Fetch;
  pushes: Observable<Push>;
  /** By default, the browser's own online and offline events. */
  isOnline?: Observable<boolean>;
}

export interface Dependencies {
  api: Api;
  pushes: Observable<Push>;
  online: () => Observable<unknown>;
  queue: Queue;
  tempIds: TempIds;
}

export type AppEpic = Epic<UnknownAction, UnknownAction, State, Dependencies>;

export function createStore(
  network: Network,
  rootEpic: AppEpic,
): { store: Store<State>; tempIds: TempIds } {
  // One queue and one record of temporary ids for each store, shared by all of its epics.
  const dependencies: Dependencies = {
    api: createApi(network.fetch),
    pushes: network.pushes,
    online: whenOnline(network.isOnline),
    queue: createQueue(),
    tempIds: createTempIds(),
  };
  const epics = createEpicMiddleware<UnknownAction, UnknownAction, State, Dependencies>({
    dependencies,
  });
  const store = configureStore({
    reducer: enhanceReducer({ todos, notices }),
    middleware: (defaults) => defaults().concat(epics, transactionMiddleware),
  });
  epics.run(rootEpic);
  return { store, tempIds: dependencies.tempIds };
}

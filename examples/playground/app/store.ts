import { configureStore, createNextState, type Store, type UnknownAction } from '@reduxjs/toolkit';
import { enhanceReducer, transactionMiddleware } from 'optimistic-epics';
import { createInspector } from 'optimistic-epics/inspector';
import { createOutbox, type Outbox } from 'optimistic-epics/outbox';
import { createEpicMiddleware, type Epic } from 'redux-observable';
import type { Observable } from 'rxjs';
import { createApi, type Api, type Fetch } from './api';
import { lastRenames } from './lastRenames';
import { todos, type Rename, type Todo, type TodosState } from './todos';
import { undoable } from './undoable';

/** How the app reaches its server. A real app would pass `{ fetch, changes: serverChanges }`. */
export interface Network {
  fetch: Fetch;
  changes: Observable<void>;
  /** By default, the browser's own online and offline events. */
  online?: Observable<boolean>;
}

export type State = { todos: TodosState; lastRenames: Rename[]; undoable: Todo[] };
type Dependencies = { outbox: Outbox; api: Api; changes: Observable<void> };
export type AppEpic = Epic<UnknownAction, UnknownAction, State, Dependencies>;

export const inspector = createInspector();

export function createStore(
  network: Network,
  epic: AppEpic,
): { store: Store<State>; outbox: Outbox } {
  const outbox = createOutbox({ name: 'playground', keepFailed: true, online: network.online });
  const epics = createEpicMiddleware<UnknownAction, UnknownAction, State, Dependencies>({
    dependencies: { outbox, api: createApi(network.fetch), changes: network.changes },
  });
  const store = configureStore({
    reducer: enhanceReducer({ todos, lastRenames, undoable }, { produce: createNextState }),
    middleware: (defaults) => defaults().concat(inspector.middleware, epics, transactionMiddleware),
  });
  epics.run(outbox.persist(['todos']));
  epics.run(epic);
  return { store, outbox };
}

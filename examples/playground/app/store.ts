import { configureStore, createNextState, type Store, type UnknownAction } from '@reduxjs/toolkit';
import { enhanceReducer, selectConfirmed, transactionMiddleware } from 'optimistic-epics';
import { createInspector } from 'optimistic-epics/inspector';
import { createOutbox, type Outbox } from 'optimistic-epics/outbox';
import { createEpicMiddleware, type Epic } from 'redux-observable';
import type { Observable } from 'rxjs';
import { createWrite, type Fetch, type Write } from './api';
import { notices, type NoticesState } from './notices';
import { todos, type TodosState } from './todos';

/** How the app reaches its server. A real app would pass `{ fetch, changes: serverChanges }`. */
export interface Network {
  fetch: Fetch;
  changes: Observable<void>;
  /** By default, the browser's own online and offline events. */
  online?: Observable<boolean>;
}

export type State = { todos: TodosState; notices: NoticesState };
type Dependencies = Network & { outbox: Outbox; write: Write };
export type AppEpic = Epic<UnknownAction, UnknownAction, State, Dependencies>;

export const inspector = createInspector();

export function createStore(
  network: Network,
  epic: AppEpic,
): { store: Store<State>; outbox: Outbox } {
  const outbox = createOutbox({ name: 'visitor', online: network.online });
  const epics = createEpicMiddleware<UnknownAction, UnknownAction, State, Dependencies>({
    dependencies: { ...network, outbox, write: createWrite(network.fetch) },
  });
  const store = configureStore({
    reducer: enhanceReducer({ todos, notices }, { produce: createNextState }),
    preloadedState: JSON.parse(localStorage.getItem('saved') ?? '{}'),
    middleware: (defaults) => defaults().concat(inspector.middleware, epics, transactionMiddleware),
  });
  // The outbox keeps the writes. This keeps the list under them, without their guesses.
  let saved: TodosState | undefined;
  store.subscribe(() => {
    const { todos } = selectConfirmed(store.getState());
    if (todos !== saved) localStorage.setItem('saved', JSON.stringify({ todos }));
    saved = todos;
  });
  epics.run(epic);
  return { store, outbox };
}

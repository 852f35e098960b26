import { BehaviorSubject, EMPTY, catchError, shareReplay, switchMap } from 'rxjs';
import { fromFetch } from 'rxjs/fetch';
import { serverChanges } from '../app/api';
import { autosave, createRootEpic } from '../app/epics';
import type { AppEpic, Network } from '../app/store';
import type { SavedTodo } from '../protocol';
import { createNetwork } from './createNetwork';
import { createSettings, watch, type Settings$ } from './settings';

/** The simulated network and its settings, which are kept out of the app's store. */
export interface Lab {
  settings: Settings$;
  /** The server's current list. It updates without latency, even while the app is offline. */
  server: BehaviorSubject<SavedTodo[]>;
  network: Network;
  rootEpic: AppEpic;
}

export function createLab(): Lab {
  const settings = createSettings();
  const changes = serverChanges.pipe(shareReplay(1));
  const server = new BehaviorSubject<SavedTodo[]>([]);
  const list = fromFetch<SavedTodo[]>('/api/todos', { selector: (response) => response.json() });
  changes.pipe(switchMap(() => list.pipe(catchError(() => EMPTY)))).subscribe(server);

  // When the policy changes, the outbox keeps the old epic's writes and restarts them in the new one.
  const rename: AppEpic = (...args) =>
    watch(settings, 'policy').pipe(switchMap((policy) => autosave(policy)(...args)));

  return {
    settings,
    server,
    network: createNetwork(settings, changes),
    rootEpic: createRootEpic(rename),
  };
}

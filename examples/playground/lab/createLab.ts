import { combineEpics } from 'redux-observable';
import { BehaviorSubject, filter, ignoreElements, switchMap, tap } from 'rxjs';
import { serverPushes } from '../app/api';
import { createAutosaveEpic, createRootEpic } from '../app/epics';
import type { AppEpic, Network } from '../app/store';
import type { Push } from '../protocol';
import { actAsOtherUser } from './actAsOtherUser';
import { createNetwork } from './createNetwork';
import { Recorder } from './Recorder';
import { DEFAULTS, watch, type Settings$ } from './settings';

/** Everything around the app. It keeps its state out of the app's store. */
export interface Lab {
  settings: Settings$;
  /** The server's last push, with no delay, even while the app is offline. */
  server: BehaviorSubject<Push | undefined>;
  recorder: Recorder;
  network: Network;
  rootEpic: AppEpic;
  changeAsOtherUser(): void;
}

export function createLab(): Lab {
  const settings = new BehaviorSubject(DEFAULTS);
  const server = new BehaviorSubject<Push | undefined>(undefined);
  const recorder = new Recorder();
  let turn = 0;
  serverPushes.subscribe(server);

  const recordEpic: AppEpic = (action$) =>
    action$.pipe(
      tap((action) => recorder.record(action)),
      ignoreElements(),
    );

  // Swapping an epic reverts whatever it had open, with the reason 'cancelled'.
  const autosaveEpic: AppEpic = (action$, state$, deps) =>
    watch(settings, 'policy').pipe(
      switchMap((concurrency) => {
        // In the shared queue, requests would take turns, and 'merge' would look like 'concat'.
        const queue = concurrency === 'merge' ? undefined : deps.queue;
        return createAutosaveEpic({ concurrency, queue })(action$, state$, deps);
      }),
    );

  return {
    settings,
    server,
    recorder,
    network: createNetwork(settings, server.pipe(filter(Boolean)), (id) =>
      recorder.recordAttempt(id),
    ),
    rootEpic: combineEpics(recordEpic, createRootEpic(autosaveEpic)),
    changeAsOtherUser: () =>
      void actAsOtherUser(turn++, server.value?.todos ?? []).catch(console.error),
  };
}

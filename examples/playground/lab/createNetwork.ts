import { EMPTY, map, switchMap, type Observable } from 'rxjs';
import type { Network } from '../app/store';
import { change, watch, type Settings$ } from './settings';

/** Simulates the latency and failures in the settings. `changes` must emit for each new subscriber. */
export function createNetwork(settings: Settings$, changes: Observable<void>): Network {
  const online = watch(settings, 'offline').pipe(map((offline) => !offline));

  function checkOnline(): void {
    if (settings.value.offline) throw new TypeError('The network is offline');
  }

  function nextFault(): string {
    const { refuseNext, failureRate } = settings.value;
    if (!refuseNext) return Math.random() * 100 < failureRate ? 'outage' : 'none';
    change(settings, { refuseNext: false });
    return 'refuse';
  }

  async function send(url: string, init: RequestInit): Promise<Response> {
    checkOnline();
    const headers = new Headers(init.headers);
    headers.set('x-lab-latency', String(settings.value.latency));
    if (headers.has('idempotency-key')) headers.set('x-lab-fault', nextFault());
    const response = await fetch(url, { ...init, headers });
    // Going offline during a request loses its response, though the server has applied the write.
    checkOnline();
    return response;
  }

  return {
    fetch: send,
    online,
    changes: online.pipe(switchMap((isOnline) => (isOnline ? changes : EMPTY))),
  };
}

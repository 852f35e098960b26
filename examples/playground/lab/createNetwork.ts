import { EMPTY, map, switchMap, type Observable } from 'rxjs';
import type { Network } from '../app/store';
import { change, watch, type Settings$ } from './settings';

/** A network as bad as the settings say. `changes` must emit for each new subscriber. */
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
    // Going offline in mid-flight loses the answer to a write that the server has applied.
    checkOnline();
    return response;
  }

  return { fetch: send, online, changes: online.pipe(switchMap((is) => (is ? changes : EMPTY))) };
}

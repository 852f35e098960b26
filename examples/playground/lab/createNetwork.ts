import { EMPTY, map, switchMap, type Observable } from 'rxjs';
import type { Network } from '../app/store';
import type { Fault } from '../protocol';
import { change, watch, type Settings$ } from './settings';

/** Returns the ids of the rows that a write changes, from its URL or from the body of a batch. */
function rowsOf(url: string, { body }: RequestInit): number[] {
  if (url.endsWith('/complete')) return JSON.parse(String(body)).ids;
  return url.match(/\d+$/)?.map(Number) ?? [];
}

/** Simulates the latency and failures in the settings. `changes` must emit for each new subscriber. */
export function createNetwork(settings: Settings$, changes: Observable<void>): Network {
  const online = watch(settings, 'offline').pipe(map((offline) => !offline));

  function checkOnline(): void {
    if (settings.value.offline) throw new TypeError('The network is offline');
  }

  function takeFault(rows: number[]): Fault {
    const { nextFault, failureRate, failingRow, failingRowCrashes } = settings.value;
    if (rows.some((id) => id === failingRow)) return failingRowCrashes ? 'crash-row' : 'refuse-row';
    if (nextFault === 'none') return Math.random() * 100 < failureRate ? 'outage' : 'none';
    change(settings, { nextFault: 'none' });
    return nextFault;
  }

  async function send(url: string, init: RequestInit): Promise<Response> {
    checkOnline();
    const headers = new Headers(init.headers);
    headers.set('x-lab-latency', String(settings.value.latency));
    if (headers.has('idempotency-key')) headers.set('x-lab-fault', takeFault(rowsOf(url, init)));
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

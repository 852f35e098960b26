import { EMPTY, delayWhen, map, of, switchMap, timer, type Observable } from 'rxjs';
import type { Network } from '../app/store';
import type { Push } from '../protocol';
import { change, watch, type Settings$ } from './settings';

/** Slower than an answer, which takes half of the round trip, so that most bars end in one. */
const PUSH_SHARE = 0.6;

/** A network as bad as the settings say. `server` must start each subscriber with its last push. */
export function createNetwork(
  settings: Settings$,
  server: Observable<Push>,
  onSend: (id: string) => void,
): Network {
  const isOnline = watch(settings, 'offline').pipe(map((offline) => !offline));

  function checkOnline(): void {
    if (settings.value.offline) throw new TypeError('The network is offline');
  }

  async function send(url: string, init: RequestInit): Promise<Response> {
    const headers = new Headers(init.headers);
    onSend(headers.get('idempotency-key') ?? '');
    checkOnline();
    const { latency, failNext, failureRate } = settings.value;
    headers.set('x-lab-latency', String(latency));
    if (failNext) {
      headers.set('x-lab-fault', 'refuse');
      change(settings, { failNext: false });
    } else if (Math.random() * 100 < failureRate) headers.set('x-lab-fault', 'outage');
    const response = await fetch(url, { ...init, headers });
    // Going offline in mid-flight loses the answer to a write that the server has applied.
    checkOnline();
    return response;
  }

  const slowPushes = server.pipe(
    delayWhen(() => {
      const { latency } = settings.value;
      return latency ? timer(latency * PUSH_SHARE) : of(0);
    }),
  );
  const pushes = isOnline.pipe(switchMap((online) => (online ? slowPushes : EMPTY)));
  return { fetch: send, pushes, isOnline };
}

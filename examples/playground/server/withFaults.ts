import type { IncomingMessage } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { MAX_LATENCY } from '../protocol';
import { HttpError } from './HttpError';

/**
 * Adds the latency and the failure that the request's `X-Lab-` headers ask for, so that each browser
 * has its own settings. `work` runs after half of the latency, even if the client has disconnected.
 */
export async function withFaults<T>({ headers }: IncomingMessage, work: () => T): Promise<T> {
  const latency = Number(headers['x-lab-latency'] ?? 0);
  if (!(latency >= 0 && latency <= MAX_LATENCY)) {
    throw new HttpError(400, `X-Lab-Latency must be from 0 to ${MAX_LATENCY} milliseconds.`);
  }
  const waitOneWay = async (): Promise<void> => {
    if (latency) await sleep(latency / 2, undefined, { ref: false });
  };
  await waitOneWay();
  try {
    if (headers['x-lab-fault'] === 'refuse') throw new HttpError(409, 'Refused, as asked.');
    if (headers['x-lab-fault'] === 'outage') throw new HttpError(503, 'Unavailable, as asked.');
    return work();
  } finally {
    await waitOneWay();
  }
}

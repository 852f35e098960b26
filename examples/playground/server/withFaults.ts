import type { IncomingMessage } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { MAX_LATENCY } from '../protocol';
import { HttpError } from './HttpError';

/**
 * Serves a request as slowly and as badly as the lab's headers ask, so each browser has a network of
 * its own. The work happens half-way, whether or not the client is still waiting.
 */
export async function withFaults<T>({ headers }: IncomingMessage, work: () => T): Promise<T> {
  const latency = Number(headers['x-lab-latency'] ?? 0);
  if (!(latency >= 0 && latency <= MAX_LATENCY)) {
    throw new HttpError(400, `X-Lab-Latency must be from 0 to ${MAX_LATENCY} milliseconds.`);
  }
  const travel = async (): Promise<void> => {
    if (latency) await sleep(latency / 2, undefined, { ref: false });
  };
  await travel();
  try {
    if (headers['x-lab-fault'] === 'refuse') throw new HttpError(409, 'Refused, as asked.');
    if (headers['x-lab-fault'] === 'outage') throw new HttpError(503, 'Unavailable, as asked.');
    return work();
  } finally {
    await travel();
  }
}

import type { IncomingMessage } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { MAX_LATENCY, RETRY_AFTER_SECONDS, type Fault } from '../protocol';
import { HttpError } from './HttpError';

const RETRY_AFTER = { 'retry-after': String(RETRY_AFTER_SECONDS) };

const FAULTS: ReadonlyMap<string, HttpError> = new Map([
  ['refuse', new HttpError(409, 'The server refused this write.')],
  ['rate-limit', new HttpError(429, 'There have been too many requests.', RETRY_AFTER)],
  ['expire-session', new HttpError(401, 'The session has expired.')],
  ['outage', new HttpError(503, 'The server is unavailable.')],
  ['refuse-row', new HttpError(422, 'The server refuses every write to this row.')],
  ['crash-row', new HttpError(500, 'The server fails on every write to this row.')],
] satisfies [Fault, HttpError][]);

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
    const fault = FAULTS.get(String(headers['x-lab-fault']));
    if (fault) throw fault;
    return work();
  } finally {
    await waitOneWay();
  }
}

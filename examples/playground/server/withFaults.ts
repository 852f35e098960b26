import type { IncomingMessage } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { MAX_LATENCY, type Fault } from '../protocol';
import { HttpError } from './HttpError';

const FAULTS: ReadonlyMap<string, { status: number; message: string }> = new Map([
  ['refuse', { status: 409, message: 'The server refused this write.' }],
  ['outage', { status: 503, message: 'The server is unavailable.' }],
  ['refuse-row', { status: 422, message: 'The server refuses every write to this row.' }],
  ['crash-row', { status: 500, message: 'The server fails on every write to this row.' }],
] satisfies [Fault, unknown][]);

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
    if (fault) throw new HttpError(fault.status, fault.message);
    return work();
  } finally {
    await waitOneWay();
  }
}

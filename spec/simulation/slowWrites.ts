import { backoff, createQueue, optimistic, refresh } from 'optimistic-epics';
import { ofType } from 'redux-observable';
import { merge, timer } from 'rxjs';
import { vi } from 'vitest';
import { createApp } from '../support/store';
import { createRandom } from './random';

const MAX_WAIT = 2000;
const MAX_HOLD = 30_000;
const POLL_INTERVAL = 5000;
const LONGEST_READ = 600;
const WRITING_TIME = 200_000;
const SETTLING_TIME = 200_000;
/** A poll becomes overdue, waits for a chain of stalled writes and then for quick ones, and reads. */
const LONGEST_GAP = POLL_INTERVAL + MAX_WAIT + 2 * MAX_HOLD + MAX_WAIT + 2 * LONGEST_READ;

/** The names of the writes that show, so that a missing or doubled write is visible. */
function rows(state = [], { type, payload }) {
  if (type === 'loaded') return payload;
  return type === 'save/begin' ? [...state, payload.name] : state;
}

const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/**
 * Runs one polling client on virtual time, perhaps through an outage. Most of its writes are quick, some are
 * slow, and some always get a 500. The server applies each write once, however often it is sent.
 * Returns the names of the hazards that occurred, and of the checks that failed.
 */
export async function simulateSlowWrites(seed, options) {
  vi.useFakeTimers({ now: 0 });
  const random = createRandom(seed);
  const [hazards, faults, applied] = [new Set(), new Set(), new Set()];
  const writes = [];
  const outageStart = random.chance(0.5) ? random.between(0, 100_000) : Infinity;
  const outageEnd = outageStart + random.between(10_000, 120_000);
  let lastResultAt = 0;
  let slowWritesSinceResult = 0;

  async function travel(milliseconds) {
    await sleep(milliseconds);
    if (Date.now() >= outageStart && Date.now() < outageEnd) throw new TypeError('fetch failed');
  }

  async function load() {
    await travel(random.between(0, LONGEST_READ / 2));
    const result = [...applied];
    await travel(random.between(0, LONGEST_READ / 2));
    return result;
  }

  async function save({ payload: { name, kind, madeAt } }, { attempt }) {
    const waited = attempt === 1 ? Date.now() - madeAt : 0;
    if (waited > 0) hazards.add('write waited for a read');
    if (waited > MAX_WAIT + LONGEST_READ) faults.add('write waited too long');
    await travel(random.between(0, 400));
    if (kind === 'failing') throw Object.assign(new Error('broken'), { status: 500 });
    applied.add(name);
    await travel(random.between(0, kind === 'slow' ? 90_000 : 400)).catch((error) => {
      if (kind === 'quick') hazards.add('response lost in an outage');
      throw error;
    });
    if (kind === 'slow') slowWritesSinceResult += 1;
  }

  function checkReadsArrive() {
    const isOutageRecent = Date.now() >= outageStart && lastResultAt < outageEnd;
    // After an outage, the writes that are retried first may hold back the result for `maxHold`.
    const since = isOutageRecent ? outageEnd + MAX_HOLD : lastResultAt;
    // The commit of a slow write drops the read and releases the waiting writes, so both start again.
    const restarts = slowWritesSinceResult * (MAX_WAIT + LONGEST_READ);
    if (Date.now() - since > LONGEST_GAP + restarts) faults.add('reads stopped');
  }

  function loaded(payload) {
    checkReadsArrive();
    lastResultAt = Date.now();
    slowWritesSinceResult = 0;
    return { type: 'loaded', payload };
  }

  const queue = createQueue();
  const retry = backoff({ count: 1000, random: random.next });
  const app = createApp({ rows }, (action$) =>
    merge(
      timer(0, POLL_INTERVAL).pipe(refresh(load, { queue, loaded, ...options })),
      action$.pipe(ofType('save'), optimistic(save, { queue, retry, key: (a) => a.payload.name })),
    ),
  );
  app.subscribe(() => {
    const counts = new Map();
    for (const name of app.getState().rows) counts.set(name, (counts.get(name) ?? 0) + 1);
    for (const { name, kind } of writes) {
      const times = counts.get(name) ?? 0;
      if (times > 1 && kind === 'slow') hazards.add('slow write shown twice');
      else if (times > 1) faults.add('quick write shown twice');
      if (times === 0) faults.add('write missing');
    }
  });

  const longestPause = random.pick([1000, 10_000, 40_000]);
  while (Date.now() < WRITING_TIME) {
    await vi.advanceTimersByTimeAsync(random.between(0, longestPause));
    const kind = random.chance(0.85) ? 'quick' : random.pick(['slow', 'failing']);
    const write = { name: `write ${writes.length}`, kind, madeAt: Date.now() };
    hazards.add(`${kind} write`);
    app.dispatch({ type: 'save', payload: write });
    writes.push(write);
  }
  await vi.advanceTimersByTimeAsync(SETTLING_TIME);
  checkReadsArrive();
  if (app.getState().rows.length !== writes.length) faults.add('wrong at the end');
  vi.useRealTimers();
  return { hazards, faults };
}

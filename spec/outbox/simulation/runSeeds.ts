import { expect } from 'vitest';

/** The long run is known by the script's name, because shells differ in how they set a variable. */
export const IS_LONG = process.env.npm_lifecycle_event === 'test:crashes';
const FIRST_SEED = Number(process.env.SEED ?? 1);

/** No run may find a fault, and each hazard must come up often enough for the runs to say something about it. */
export async function expectNoFaults(simulate, runs, hazards) {
  const failures = [];
  const met = {};
  for (let seed = FIRST_SEED; seed < FIRST_SEED + runs; seed++) {
    const run = await simulate(seed);
    if (run.faults.length) failures.push(`SEED=${seed}: ${run.faults[0]}`);
    for (const name of run.met) met[name] = (met[name] ?? 0) + 1;
  }
  expect(failures.slice(0, 10), `${failures.length} seeds failed`).toEqual([]);
  expect(hazards.filter((name) => !(met[name] >= runs / 50))).toEqual([]);
}

/** With a safeguard taken away, some run must find this fault. */
export async function expectFault(simulate, fault, flaws) {
  let isFound = false;
  for (let seed = 1; seed <= 100 && !isFound; seed++) {
    const { faults } = await simulate(seed, flaws);
    isFound = faults.some((found) => found.startsWith(fault));
  }
  expect(isFound).toBe(true);
}

/** What both simulations must meet. */
export const COMMON_HAZARDS = [
  'storage failed',
  'state saved',
  'lost request',
  'lost response',
  'repeated key',
  'superseded',
  'stuck',
  'retried',
  'corrected',
  'discarded',
  ...[401, 403, 409, 422, 429, 500, 503].map((status) => `status ${status}`),
  ...['error', 'cancelled', 'dependency'].map((reason) => `revert for ${reason}`),
];

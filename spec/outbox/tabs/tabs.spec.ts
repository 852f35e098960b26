import { expect, test } from 'vitest';
import { simulate } from './simulate';

const RUNS = process.env.npm_lifecycle_event === 'test:crashes' ? 500 : 30;
const FIRST_SEED = Number(process.env.SEED ?? 1);

/** A run that met none of one of these would prove nothing about it. */
const HAZARDS = [
  'a tab has gone',
  'writes at the same moment',
  'sent by another tab',
  'taken over mid-request',
  'lost answer',
  'repeated key',
  'revert for error',
  'revert for cancelled',
  'revert for dependency',
];

test(
  `in ${RUNS} runs of several tabs, one sends a write at a time, in its row's order, and all agree`,
  { timeout: RUNS * 5000 },
  async () => {
    const failures = [];
    const met = Object.fromEntries(HAZARDS.map((name) => [name, 0]));
    for (let seed = FIRST_SEED; seed < FIRST_SEED + RUNS; seed++) {
      const run = await simulate(seed);
      if (run.faults.length) failures.push(`SEED=${seed}: ${run.faults[0]}`);
      for (const name of run.met) met[name]++;
    }
    expect(failures.slice(0, 10), `${failures.length} seeds failed`).toEqual([]);
    expect(HAZARDS.filter((name) => met[name] < RUNS / 20)).toEqual([]);
  },
);

test.each([794, 881])(
  'a write gives way to one that its tab read before hearing of it (seed %i)',
  async (seed) => {
    expect((await simulate(seed)).faults).toEqual([]);
  },
);

test.each([
  ['locks that exclude each other', 'sent by two tabs at once', { ignoresLocks: true }],
  ['one sequence of messages for all tabs', 'diverged', { echoesEarly: true }],
])('without %s, it finds "%s"', async (_safeguard, fault, flaws) => {
  let faults = [];
  const isFound = () => faults.some((found) => found.startsWith(fault));
  for (let seed = 1; seed <= 50 && !isFound(); seed++) ({ faults } = await simulate(seed, flaws));
  expect(isFound()).toBe(true);
});

import { expect, test } from 'vitest';
import { simulate } from './simulate';

/** Known by the script's name, because shells differ in how they set a variable. */
const CRASHES = process.env.npm_lifecycle_event === 'test:crashes' ? 100_000 : 800;
const FIRST_SEED = Number(process.env.SEED ?? 1);

/** A run that met none of one of these would prove nothing about it. */
const HAZARDS = [
  'crash before sending',
  'crash mid-request',
  'crash before a deletion',
  'crash with a real id learnt',
  'storage failed',
  'lost answer',
  'repeated key',
  'revert for error',
  'revert for cancelled',
  'revert for dependency',
];

test(
  `through ${CRASHES} crashes, each stored write is applied once or reverted, in its row's order`,
  { timeout: CRASHES * 75 },
  async () => {
    const failures = [];
    const met = Object.fromEntries(HAZARDS.map((name) => [name, 0]));
    let seed = FIRST_SEED;
    for (let crashes = 0; crashes < CRASHES; seed++) {
      const run = await simulate(seed);
      crashes += run.crashes;
      if (run.faults.length) failures.push(`SEED=${seed}: ${run.faults[0]}`);
      for (const name of run.met) met[name]++;
    }
    expect(failures.slice(0, 10), `${failures.length} seeds failed`).toEqual([]);
    expect(HAZARDS.filter((name) => met[name] < (seed - FIRST_SEED) / 20)).toEqual([]);
  },
);

test.each([
  ['were made during a restore', 205],
  ['follow one whose real id could not be stored', 5599],
  ['follow a discarded one', 10063],
])('writes that %s keep their order', async (_when, seed) => {
  expect((await simulate(seed)).faults).toEqual([]);
});

const editing = (change) => (store) => ({
  ...store,
  setItem: (key, text) => store.setItem(key, JSON.stringify(change(JSON.parse(text)))),
});

test.each([
  ['one idempotency key for a write', 'applied twice', { keyOf: () => Symbol() }],
  ['the stored order', 'out of order', { alter: editing((record) => ({ ...record, order: 1 })) }],
  [
    'the stored real ids',
    'orphaned',
    { alter: editing((record) => ({ ...record, realIds: undefined })) },
  ],
  [
    'keeping the record until the answer',
    'lost',
    {
      alter: (store) => ({
        ...store,
        setItem: (key, text) =>
          JSON.parse(text).sent ? store.removeItem(key) : store.setItem(key, text),
      }),
    },
  ],
])('without %s, it finds a write %s', async (_safeguard, fault, options) => {
  let faults = [];
  const isFound = () => faults.some((found) => found.startsWith(fault));
  for (let seed = 1; seed <= 100 && !isFound(); seed++) {
    ({ faults } = await simulate(seed, options));
  }
  expect(isFound()).toBe(true);
});

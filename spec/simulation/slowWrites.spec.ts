import { expect, test } from 'vitest';
import { isLongRun } from './simulate';
import { simulateSlowWrites } from './slowWrites';

const { SEED } = process.env;
const COUNT = isLongRun ? 500 : 40;
const SEEDS = SEED ? [Number(SEED)] : Array.from({ length: COUNT }, (_, index) => index + 1);

const HAZARDS = [
  'slow write',
  'failing write',
  'slow write shown twice',
  'write waited for a read',
  'response lost in an outage',
];

test(
  'reads keep arriving beside slow and failing writes, and quick writes show once',
  { timeout: COUNT * 2000 },
  async () => {
    const [failures, met] = [[], new Set()];
    for (const seed of SEEDS) {
      const { hazards, faults } = await simulateSlowWrites(seed);
      for (const fault of faults) failures.push(`SEED=${seed}: ${fault}`);
      for (const hazard of hazards) met.add(hazard);
    }
    expect(failures).toEqual([]);
    if (!SEED) expect([...met]).toEqual(expect.arrayContaining(HAZARDS));
  },
);

test.each([
  [Infinity, 'reads stopped'],
  [0, 'quick write shown twice'],
])('with a maxHold of %d, the simulation finds: %s', async (maxHold, fault) => {
  let faults = new Set();
  for (let seed = 1; seed <= 40 && !faults.has(fault); seed++) {
    ({ faults } = await simulateSlowWrites(seed, { maxHold }));
  }
  expect(faults).toContain(fault);
});

import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { format, isLongRun, simulate } from './simulate';

const SEEDS = isLongRun ? 10_000 : 200;
const { SEED } = process.env;

/** A run that met none of one of these would prove nothing about it. */
const HAZARDS = [
  ...['add', 'edit', 'remove'].flatMap((kind) => [
    `applied ${kind}`,
    `push beat the answer to ${kind}`,
  ]),
  ...['request', 'answer', 'push'].flatMap((kind) => [
    `delayed ${kind}`,
    `reordered ${kind}`,
    `${kind} cut off`,
  ]),
  'lost request',
  'lost answer',
  'answer after timeout',
  'repeated key',
  'rejection',
  'server busy',
  'row gone',
  'offline',
  'push older than an answer',
  'trigger while offline',
  'trigger names a temporary id',
  'trigger from a stale view',
  'revert for error',
  'revert for timeout',
  'revert for dependency',
  'reverted write applied',
];

describe.skipIf(SEED)('two clients on a bad network', () => {
  test(`stay right through ${SEEDS} seeds`, { timeout: SEEDS * 200 }, async () => {
    const failures = [];
    const met = Object.fromEntries(HAZARDS.map((name) => [name, 0]));
    for (let seed = 1; seed <= SEEDS; seed++) {
      const { events, faults } = await simulate(seed);
      if (faults.length) failures.push(`SEED=${seed}: ${faults[0].name} (${faults[0].detail})`);
      for (const name of new Set(events.map(({ name }) => name))) if (name in met) met[name]++;
    }
    if (isLongRun) console.log('Seeds that met each hazard:', met);
    expect(failures.slice(0, 10), `${failures.length} seeds failed`).toEqual([]);
    expect(HAZARDS.filter((name) => met[name] < SEEDS / 50)).toEqual([]);
  });

  test('do the same again for the same seed, and not for another', async () => {
    const { events } = await simulate(7);
    expect((await simulate(7)).events).toEqual(events);
    expect((await simulate(8)).events).not.toEqual(events);
  });

  test('run the very recipe that the docs give', () => {
    const read = (path) => readFileSync(new URL(path, import.meta.url), 'utf8');
    expect(read('../../docs/sync.md')).toContain(read('recipe.ts'));
  });
});

if (SEED) {
  test(`seed ${SEED} finds no fault`, async () => {
    expect(SEED).toMatch(/^\d+$/);
    const { events, faults } = await simulate(Number(SEED));
    console.log(format(events));
    expect(faults).toEqual([]);
  });
}

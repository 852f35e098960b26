import { setImmediate } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { BACKLOG_EVERY, generate } from './generate';
import { BACKLOG_HAZARDS, HAZARDS } from './hazards';
import { run } from './run';
import { shrink } from './shrink';
import { trace } from './trace';

/** Known by the script's name, because shells differ in how they set a variable. */
const isLongRun = process.env.npm_lifecycle_event === 'test:model';
const { SEED } = process.env;

const upTo = (count) => Array.from({ length: count }, (_, index) => index + 1);

/** The long run is the seeds from 1 to 100,000. Each hazard must be met in a `share` of histories. */
const SUITES = [
  {
    name: 'histories',
    seeds: upTo(isLongRun ? 100_000 : 600).filter((seed) => seed % BACKLOG_EVERY),
    hazards: HAZARDS,
    share: 1 / 300,
  },
  {
    name: 'backlogs',
    seeds: upTo(isLongRun ? 100_000 / BACKLOG_EVERY : 40).map((seed) => seed * BACKLOG_EVERY),
    hazards: BACKLOG_HAZARDS,
    share: 1 / 40,
  },
];

async function replay(plan) {
  const result = await run(plan);
  return { ...result, text: trace(plan, result) };
}

describe.skipIf(SEED)('generated apps', () => {
  for (const { name, seeds, hazards, share } of SUITES) {
    const timeout = isLongRun ? 3_600_000 : undefined;
    test(`keep every rule through ${seeds.length} ${name}`, { timeout }, async () => {
      const failures = [];
      const met = Object.fromEntries(hazards.map((hazard) => [hazard, 0]));
      for (const seed of seeds) {
        const result = await run(generate(seed));
        if (result.fault) failures.push(`SEED=${seed}: ${result.fault.kind}`);
        for (const hazard of result.met) if (hazard in met) met[hazard]++;
        // A history never leaves its task, and the test runner needs one now and then.
        await setImmediate();
      }
      if (isLongRun) console.log(`The ${name} that met each hazard:`, met);
      expect(failures.slice(0, 10), `${failures.length} ${name} failed`).toEqual([]);
      expect(hazards.filter((hazard) => met[hazard] < seeds.length * share)).toEqual([]);
    });
  }

  test.each([
    ['a dependent reverts before its begin has reached the store', 3028],
    ['a rebase overtakes batched commits, but not reverts', 7850],
    ['a batch is flushed in the same tick as a rebase that overtakes it', 57650],
  ])('keep every rule when %s', async (_when, seed) => {
    expect((await run(generate(seed))).fault).toBeUndefined();
  });

  test('behave the same for the same seed, and differently for another', async () => {
    const { text } = await replay(generate(7));
    expect((await replay(generate(7))).text).toBe(text);
    expect((await replay(generate(8))).text).not.toBe(text);
  });

  test('fail the checks when they lack the middleware', async () => {
    const kinds = new Set();
    for (const seed of upTo(49)) {
      const { app, steps } = generate(seed);
      kinds.add((await run({ app: { ...app, lacksMiddleware: true }, steps })).fault?.kind);
    }
    expect([...kinds]).toEqual(
      expect.arrayContaining(['pending for ever', 'not aborted by revertAll']),
    );
  });
});

if (SEED) {
  test(`seed ${SEED} finds no fault`, async () => {
    expect(SEED).toMatch(/^\d+$/);
    const plan = generate(Number(SEED));
    const { fault, text } = await replay(plan);
    console.log(text);
    if (fault) console.log(`In short:\n${(await replay(await shrink(plan, fault.kind))).text}`);
    expect(fault?.kind).toBeUndefined();
  });
}

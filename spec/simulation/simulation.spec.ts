import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { plainClient } from './plainClient';
import { format, isLongRun, simulate } from './simulate';
import { versionedClient } from './versionedClient';

const SEEDS = isLongRun ? 10_000 : 200;
const { SEED } = process.env;

const KINDS = ['add', 'edit', 'like', 'remove'];
const hazardsOf = (kind) => [`delayed ${kind}`, `reordered ${kind}`, `${kind} cut off`];

/** Each of these must occur in enough seeds, or the run would prove nothing about it. */
const HAZARDS = [
  ...KINDS.map((kind) => `applied ${kind}`),
  ...['request', 'response'].flatMap(hazardsOf),
  'lost request',
  'lost response',
  'response after an abort',
  'rejection',
  'server busy',
  'row gone',
  'offline',
  'constant writing',
  'trigger while offline',
  'trigger names a temporary id',
  'trigger from a stale view',
  'revert for error',
  'revert for timeout',
  'revert for dependency',
  'reverted write applied',
];

const SERVERS = [
  {
    kind: 'plain',
    client: plainClient,
    hazards: [
      ...HAZARDS,
      ...['aborted', 'overdue', 'timed out', 'automatic'].map((fate) => `read ${fate}`),
      'read got through between writes',
      'slow write',
    ],
  },
  {
    kind: 'versioned',
    client: versionedClient,
    hazards: [
      ...HAZARDS,
      ...hazardsOf('push'),
      ...KINDS.map((kind) => `push beat the response to ${kind}`),
      'push older than a response',
      'repeated key',
    ],
  },
];

describe.each(SERVERS)('two clients of a $kind server', ({ kind, client, hazards }) => {
  if (SEED) {
    test(`find no fault with seed ${SEED}`, async () => {
      expect(SEED).toMatch(/^\d+$/);
      const { events, faults } = await simulate(client, Number(SEED));
      console.log(format(events));
      expect(faults).toEqual([]);
    });
    return;
  }

  test(`stay correct through ${SEEDS} seeds`, { timeout: SEEDS * 2000 }, async () => {
    const failures = [];
    const met = Object.fromEntries(hazards.map((name) => [name, 0]));
    for (let seed = 1; seed <= SEEDS; seed++) {
      const { events, faults } = await simulate(client, seed);
      if (faults.length) failures.push(`SEED=${seed}: ${faults[0].name} (${faults[0].detail})`);
      for (const name of new Set(events.map(({ name }) => name))) if (name in met) met[name]++;
    }
    if (isLongRun) console.log(`Seeds that met each hazard of a ${kind} server:`, met);
    expect(failures.slice(0, 10), `${failures.length} seeds failed`).toEqual([]);
    expect(hazards.filter((name) => met[name] < SEEDS / 50)).toEqual([]);
  });

  test('behave the same for the same seed, and differently for another', async () => {
    const { events } = await simulate(client, 7);
    expect((await simulate(client, 7)).events).toEqual(events);
    expect((await simulate(client, 8)).events).not.toEqual(events);
  });

  test('run exactly the recipe that is in the docs', () => {
    const read = (path) => readFileSync(new URL(path, import.meta.url), 'utf8');
    for (const file of [`${kind}.ts`, 'todos.ts']) {
      expect(read('../../docs/sync.md')).toContain(`// ${file}\n${read(file)}\`\`\``);
    }
  });
});

import { rebase } from 'optimistic-epics';
import { map } from 'rxjs';
import { describe, expect, test, vi } from 'vitest';
import { isLongRun, simulate } from './simulate';

// Each run leaves one part out of the recipe. Its reducers, the network and the checks stay the same.
const left = vi.hoisted(() => ({ out: {} }));

vi.mock('optimistic-epics', async (importOriginal) => {
  const library = await importOriginal();
  return {
    ...library,
    optimistic: (call, options) => library.optimistic(call, { ...options, ...left.out.options }),
    createTempIds: () => ({ ...library.createTempIds(), ...left.out.tempIds }),
  };
});

const eachWrite = (wrap) => (api) => ({
  ...api,
  add: wrap(api.add),
  edit: wrap(api.edit),
  remove: wrap(api.remove),
});

const withNewKeys = eachWrite(
  (send) => (body, context) => send(body, { ...context, id: `${context.id}/${context.attempt}` }),
);

const withNoStalePush = (api) => ({
  ...api,
  push$: api.push$.pipe(map((push) => ({ ...push, version: Infinity }))),
});

const OMISSIONS = [
  ['rebase', 'pending edit wiped', { tempIds: { rebase: (action) => action } }],
  ['replace', 'pending edit wiped', { options: { replace: false } }],
  ['includes and created', 'row shown twice', { tempIds: { rebase: (action) => rebase(action) } }],
  ['created', 'view key changed', { tempIds: { rebase } }],
  ['the queue', 'writes out of order', { options: { queue: undefined } }],
  ['the version check', 'differs from server', { api: withNoStalePush }],
  ['the version check', 'row went back', { api: withNoStalePush }],
  ['one key for all attempts', 'write applied twice', { api: withNewKeys }],
  ['the timeout', 'still pending', { options: { timeout: undefined } }],
  ['whenOnline', 'sent offline', { options: { delay: undefined } }],
];

const SEEDS = 200;

/** Counts the seeds that find a fault, and stops at `enough`. */
async function count(
  omission,
  isWanted,
  { seeds = SEEDS, enough = isLongRun ? Infinity : 1 } = {},
) {
  left.out = omission;
  let found = 0;
  for (let seed = 1; seed <= seeds && found < enough; seed++) {
    const { faults } = await simulate(seed, omission.api);
    if (faults.some(isWanted)) found++;
  }
  return found;
}

describe.skipIf(process.env.SEED)('the simulation', () => {
  test('finds nothing when nothing is left out', async () => {
    expect(await count({}, () => true, { seeds: 20 })).toBe(0);
  });

  test.each(OMISSIONS)('without %s, finds: %s', async (part, fault, omission) => {
    const found = await count(omission, ({ name }) => name === fault);
    if (isLongRun) console.log(`Without ${part}: ${fault}, in ${found} of ${SEEDS} seeds`);
    expect(found).toBeGreaterThan(0);
  });
});

import { expect, test } from 'vitest';
import { COMMON_HAZARDS, IS_LONG, expectFault, expectNoFaults } from './runSeeds';
import { CRASHES_PER_RUN, simulateCrashes } from './simulateCrashes';

const CRASHES = IS_LONG ? 100_000 : 800;

test(
  `through ${CRASHES} crashes, each write shows once, and is applied once and in its row's order`,
  { timeout: CRASHES * 150 },
  () =>
    expectNoFaults(simulateCrashes, CRASHES / CRASHES_PER_RUN, [
      ...COMMON_HAZARDS,
      'crash before sending',
      'crash mid-request',
      'crash before a deletion',
      'crash with a real id learnt',
      'crash with a commit to replay',
      'crash with a failed write',
    ]),
);

test.each([
  ['a crash in the middle of two merges loses neither', 10],
  ['a retried write that the server may have is not merged into another', 144],
  ['a new row stays on screen after a crash while its real id is being stored', 2559],
])('%s', async (_what, seed) => {
  expect((await simulateCrashes(seed)).faults).toEqual([]);
});

const editing = (change) => (store) => ({
  ...store,
  setItem: (key, text) => store.setItem(key, JSON.stringify(change(JSON.parse(text)))),
});
const deletingWhenSent = (store) => ({
  ...store,
  setItem: (key, text) =>
    JSON.parse(text).sent ? store.removeItem(key) : store.setItem(key, text),
});

test.each([
  ['one idempotency key for a write', 'applied twice', { keyOf: () => Symbol() }],
  ['the stored order', 'out of order', { alter: editing((value) => ({ ...value, order: 1 })) }],
  ['the stored real ids', 'orphaned', { alter: editing(({ realIds, created, ...rest }) => rest) }],
  ['keeping the record until the response', 'lost', { alter: deletingWhenSent }],
  ['keepFailed', 'lost', { keepFailed: false }],
  ['saved state', 'not shown', { persists: false }],
  [
    'the list of saved commits',
    'shown twice',
    { alter: editing((value) => ({ ...value, includes: [] })) },
  ],
])('without %s, the simulation finds "%s"', (_safeguard, fault, flaws) =>
  expectFault(simulateCrashes, fault, flaws),
);

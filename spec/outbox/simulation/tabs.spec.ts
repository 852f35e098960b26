import { expect, test } from 'vitest';
import { COMMON_HAZARDS, IS_LONG, expectFault, expectNoFaults } from './runSeeds';
import { simulateTabs } from './simulateTabs';

const RUNS = IS_LONG ? 1000 : 50;

test(
  `in ${RUNS} runs of several tabs, a row's writes are sent one at a time and in order, and all tabs agree`,
  { timeout: RUNS * 5000 },
  () =>
    expectNoFaults(simulateTabs, RUNS, [
      ...COMMON_HAZARDS,
      'a tab has gone',
      'a tab was frozen',
      'a tab slept for hours',
      'a lock was stolen',
      'writes at the same moment',
      'taken over',
    ]),
);

test.each([
  ['a tab that wakes up does not store a finished write again', 66],
  ['two tabs that commit one write agree on when it finished', 70],
  ['no other tab sends a write that waits for its own tab to restore', 96],
  ['a tab that finds a create and its edit deleted does not take the edit for a failure', 114],
  ["every tab follows a change of a write's order", 129],
  ['a tab that wakes up and closes at once does not store a finished write again', 639],
  ['other tabs learn of changes whose entry in the log could not be stored', 703],
  ['two tabs do not wait for each other after one has withdrawn a claim', 1132],
  ['a tab that was frozen during its first read catches up from the saved state', 1522],
  ["a create made before storage was read stays ahead of another tab's edit", 3813],
])('%s', async (_what, seed) => {
  expect((await simulateTabs(seed)).faults).toEqual([]);
});

test.each([
  ['locks that exclude each other', 'sent by two tabs at once', { ignoresLocks: true }],
  [
    'taking the locks of a frozen tab',
    'blocked by a frozen tab',
    { neverSteals: true, polls: false },
  ],
  [
    'maxHold',
    'reads stopped',
    { polls: true, maxHold: 5000, refreshOptions: { maxHold: Infinity } },
  ],
])('without %s, the simulation finds "%s"', (_safeguard, fault, flaws) =>
  expectFault(simulateTabs, fault, flaws),
);

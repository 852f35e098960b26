import { rebase } from 'optimistic-epics';
import { EMPTY, catchError, defer, map, switchMap } from 'rxjs';
import { describe, expect, test, vi } from 'vitest';
import { plainClient } from './plainClient';
import { isLongRun, simulate } from './simulate';
import { versionedClient } from './versionedClient';

// Each run leaves one part out of the recipe. Its reducers, the network and the checks stay the same.
const left = vi.hoisted(() => ({ out: {} }));

vi.mock('optimistic-epics', async (importOriginal) => {
  const library = await importOriginal();
  return {
    ...library,
    optimistic: (call, options) => library.optimistic(call, { ...options, ...left.out.options }),
    refresh: (load, options) =>
      (left.out.refresh ?? library.refresh)(load, { ...options, ...left.out.reading }),
    createTempIds: () => ({ ...library.createTempIds(), ...left.out.tempIds }),
  };
});

const eachWrite = (wrap) => (api) => ({
  ...api,
  add: wrap(api.add),
  edit: wrap(api.edit),
  like: wrap(api.like),
  remove: wrap(api.remove),
});

const withNewKeys = eachWrite(
  (send) => (trigger, context) =>
    send(trigger, { ...context, id: `${context.id}/${context.attempt}` }),
);

const withNoStalePush = (api) => ({
  ...api,
  push$: api.push$.pipe(map((push) => ({ ...push, version: Infinity }))),
});

/** The usual polling code without `refresh`. It does drop a poll that a newer one has overtaken. */
const bareRebase = (load, { loaded }) =>
  switchMap((ask) =>
    defer(() => load(ask, new AbortController())).pipe(
      map((rows) => rebase(loaded(rows))),
      catchError(() => EMPTY),
    ),
  );

const PLAIN = [
  [
    'refresh',
    ['row shown twice', 'deleted row shown', 'like counted twice', 'like missing', 'write missing'],
    { refresh: bareRebase },
  ],
  ['maxWait', ['read starved'], { reading: { maxWait: Infinity } }],
];

const VERSIONED = [
  ['rebase', ['write missing'], { tempIds: { rebase: (action) => action } }],
  ['replace', ['write missing'], { options: { replace: false } }],
  [
    'includes and created',
    ['row shown twice'],
    { tempIds: { rebase: (action) => rebase(action) } },
  ],
  ['created', ['view key changed'], { tempIds: { rebase } }],
  ['the queue', ['writes out of order'], { options: { queue: undefined } }],
  ['the version check', ['differs from server', 'row went back'], { api: withNoStalePush }],
  ['one key for all attempts', ['write applied twice'], { api: withNewKeys }],
  ['the timeout', ['still pending'], { options: { timeout: undefined } }],
  ['whenOnline', ['sent offline'], { options: { delay: undefined } }],
];

const SEEDS = 200;

describe.skipIf(process.env.SEED).each([
  ['plain', plainClient, PLAIN],
  ['versioned', versionedClient, VERSIONED],
])('the simulation of a %s server', { timeout: SEEDS * 2000 }, (kind, client, omissions) => {
  test('finds no fault when nothing is left out', async () => {
    left.out = {};
    for (let seed = 1; seed <= 20; seed++) {
      expect((await simulate(client, seed)).faults).toEqual([]);
    }
  });

  test.each(omissions)('without %s, finds: %s', async (part, wanted, omission) => {
    left.out = omission;
    const found = Object.fromEntries(wanted.map((name) => [name, 0]));
    const missing = () => wanted.filter((name) => !found[name]);
    for (let seed = 1; seed <= SEEDS && (isLongRun || missing().length); seed++) {
      const { faults } = await simulate(client, seed, omission.api);
      for (const name of wanted) if (faults.some((fault) => fault.name === name)) found[name]++;
    }
    if (isLongRun) console.log(`Of ${SEEDS} seeds, ${kind}, without ${part}:`, found);
    expect(missing()).toEqual([]);
  });
});

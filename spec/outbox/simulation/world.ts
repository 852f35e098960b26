import { createRandom } from '../../simulation/random';
import { createBrowser } from './browser';
import { checkAgreement, checkServer } from './checks';
import { createClock } from './clock';
import { createDisk } from './disk';
import { POLL_INTERVAL } from './page';
import { createServer } from './server';
import { retry } from './user';

/** What outlives a page: the clock, the server, the disk, and a record of each write's fate. */
export function createWorld(seed, flaws) {
  const random = createRandom(seed);
  const fates = new Map();
  const polls = random.chance(0.6);
  const settings = {
    polls,
    maxHold: random.pick([5000, Infinity]),
    lag: random.pick([2, 20, 150]),
    ...flaws,
  };
  const world = { random, settings, fates, clock: createClock(random), faults: [], met: new Set() };
  Object.assign(world, {
    pages: [],
    overlaps: [],
    storedCommits: new Map(),
    isOnline: true,
    failureRate: 0,
  });
  let storageFailedAt = -Infinity;

  world.fateOf = (n) => {
    // A change that could not be stored is tried again after 30 seconds at most.
    const storageFailed = world.clock.now - storageFailedAt < 31_000;
    if (!fates.has(n)) fates.set(n, { n, reasons: [], storageFailed });
    return fates.get(n);
  };
  world.storageFailed = () => {
    world.met.add('storage failed');
    storageFailedAt = world.clock.now;
    for (const fate of fates.values()) fate.storageFailed = true;
  };
  world.livePages = () => world.pages.filter((page) => !page.isDead && !page.isClosing);
  world.setOnline = (isOnline) => {
    world.isOnline = isOnline;
    for (const page of world.livePages()) page.run(() => page.online.next(isOnline));
  };
  /** For a while, every write gets a 401, a 403 or a 429. */
  world.startOutage = () => {
    world.server.outage = random.pick([401, 403, 429]);
    world.clock.after(random.between(0, 1500), undefined, () => (world.server.outage = undefined));
  };
  world.server = createServer(world);
  world.browser = createBrowser(world, settings);
  world.disk = createDisk(world, world.browser);
  return world;
}

/** Runs a simulation with the world's clock, its random numbers and these globals. */
export async function withGlobals({ clock, random }, globals, simulate) {
  const undos = [
    replace(Date, 'now', () => clock.now),
    // Backoff's jitter, and the keys that break ties, must replay too.
    replace(Math, 'random', random.next),
    ...Object.entries({
      ...clock.globals,
      crypto: undefined,
      navigator: undefined,
      ...globals,
    }).map(([name, value]) => replace(globalThis, name, value)),
  ];
  try {
    await simulate();
  } finally {
    for (const undo of undos) undo();
  }
}

/** A spy would record each of very many calls. */
function replace(object, name, value) {
  const before = Object.getOwnPropertyDescriptor(object, name);
  Object.defineProperty(object, name, { value, configurable: true, writable: true });
  return () => (before ? Object.defineProperty(object, name, before) : delete object[name]);
}

/** Everything works again. The user retries what has failed, and then the results are checked. */
export async function recoverAndCheck(world, page) {
  const { clock, server, faults, disk } = world;
  Object.assign(server, { isCalm: true, outage: undefined });
  world.failureRate = 0;
  world.setOnline(true);
  const isQuiet = () =>
    world.livePages().every(({ status }) => status?.pending === 0 && !status.waitingFor);
  const settle = async () => {
    await clock.run(500);
    await clock.run(3_600_000, isQuiet);
    await clock.run(world.met.has('storage failed') ? 35_000 : 500);
    await clock.run(3_600_000, isQuiet);
  };

  await settle();
  // A write whose create was discarded or lost fails again, so the rounds are limited.
  for (let round = 0; round < 4 && page.failed.length; round++) {
    for (const { id } of page.failed) {
      page.run(() =>
        page.failed
          .filter((write) => write.id === id)
          .forEach((write) => retry(world, page, write)),
      );
      await clock.run(300);
    }
    await settle();
  }
  await clock.run(3 * POLL_INTERVAL);

  checkServer(world);
  for (const live of world.livePages()) {
    checkAgreement(world, live);
    if (JSON.stringify(live.failed) !== JSON.stringify(page.failed)) {
      faults.push('failed lists differ');
    }
  }
  if (disk.values().some(({ trigger }) => trigger)) faults.push('records left');
}

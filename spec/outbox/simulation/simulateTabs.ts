import { openPage } from './page';
import { discardOne, retry, write, writeAnywhere } from './user';
import { createWorld, recoverAndCheck, withGlobals } from './world';

const STEPS = 45;
const TWO_HOURS = 7_200_000;

/** One user in up to four tabs, which open, close, crash and freeze. */
export async function simulateTabs(seed, flaws = {}) {
  const world = createWorld(seed, flaws);
  const { random, clock, disk, browser, met, faults } = world;
  const isKeyValue = random.chance(0.2);
  const failureRate = random.pick([0, 0, 0, 0, 0.1]);
  world.storageFor = (page) =>
    isKeyValue ? disk.asKeyValue(page, { isSync: true }) : disk.asDatabase(page);
  world.onDeath = (page) => {
    met.add('a tab has gone');
    clock.after(0, undefined, () => (browser.disconnect(page), disk.disconnect(page)));
  };
  const awake = () => world.livePages().filter((page) => !page.frozenTasks);
  const open = () => openPage(world, random.pick([Infinity, random.between(2, 500)]));

  /** A tab that is halted inside a storage transaction makes storage time out, which other specs cover. */
  function freeze(page) {
    if (isKeyValue || disk.isReading(page)) return;
    met.add('a tab was frozen');
    if (random.chance(0.5)) page.events.dispatchEvent(new Event('freeze'));
    Object.assign(page, { frozenTasks: [], wasFrozen: true, isFrozenSince: clock.now });
  }

  function thaw(page) {
    if (!page.frozenTasks) return;
    clock.thaw(page);
    page.run(() => {
      page.events.dispatchEvent(new Event('resume'));
      Object.assign(page, { isFrozenSince: undefined, readAt: clock.now });
    });
  }

  function close(page) {
    page.isClosing = true;
    if (random.chance(0.5)) return void page.outbox.close().then(page.die);
    page.events.dispatchEvent(new Event('pagehide'));
    write(world, page, page.rows()[0]);
    const fate = world.fateOf(world.fates.size);
    page.die();
    fate.isFromPageHide = page.steps > 0;
  }

  function act() {
    const page = random.pick(awake());
    const choice = random.next();
    const inPage = (work) => page.run(() => page.isClosing || work());
    if (!page || (choice < 0.12 && world.livePages().length < 4)) open();
    else if (choice < 0.55) inPage(() => writeAnywhere(world, page));
    else if (choice < 0.67) {
      if (awake().length > 1) met.add('writes at the same moment');
      const row = random.pick([0, 0, 2]);
      for (const each of awake()) each.run(() => write(world, each, each.rows()[row]));
    } else if (choice < 0.72) world.setOnline(!world.isOnline);
    else if (choice < 0.74) world.startOutage();
    else if (choice < 0.77) inPage(() => discardOne(world, page));
    else if (choice < 0.83) {
      const failed = random.pick(page.failed ?? []);
      for (const each of failed ? awake() : []) each.run(() => retry(world, each, failed));
    } else if (choice < 0.88) inPage(() => close(page));
    else if (choice < 0.96) inPage(() => freeze(page));
    else world.livePages().forEach(thaw);
  }

  /** Long enough for the outcomes that a frozen tab has missed to be deleted. */
  async function leaveForHours() {
    world.setOnline(true);
    await clock.run(20_000);
    world.isIdle = true;
    await clock.run(TWO_HOURS);
    world.isIdle = false;
    for (const page of world.livePages()) page.readAt = clock.now;
    open();
    await clock.run(3000);
    if (world.livePages().some((page) => page.frozenTasks)) met.add('a tab slept for hours');
  }

  await withGlobals(world, browser.globals, async () => {
    const sleepsAt = random.chance(0.25) ? random.between(10, STEPS) : -1;
    for (let step = 0; step < STEPS; step++) {
      world.failureRate = step > STEPS / 2 ? failureRate : 0;
      act();
      if (step === sleepsAt) await leaveForHours();
      await clock.run(random.between(1, random.chance(0.1) ? 9000 : 80));
    }
    world.failureRate = 0;
    for (const page of world.pages) page.steps = Infinity;
    const last = openPage(world, Infinity);
    await checkThatFrozenTabsBlockNobody(world, last);
    world.livePages().forEach(thaw);
    await recoverAndCheck(world, last);
    if (browser.locks.size && !world.settings.polls) faults.push('locks left');
    for (const { n, isFromPageHide, isStored, storageFailed } of world.fates.values()) {
      if (isFromPageHide && !isStored && !storageFailed) {
        faults.push(`lost in pagehide: write ${n}`);
      }
    }
  });
  return { faults, met };
}

async function checkThatFrozenTabsBlockNobody(world, page) {
  Object.assign(world.server, { isCalm: true, outage: undefined });
  world.setOnline(true);
  await world.clock.run(900_000, () => page.status?.pending === 0 && !page.status.waitingFor);
  if (page.status.pending) world.faults.push('blocked by a frozen tab');
}

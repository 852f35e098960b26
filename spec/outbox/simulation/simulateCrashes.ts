import { openPage } from './page';
import { discardOne, retry, writeAnywhere } from './user';
import { createWorld, recoverAndCheck, withGlobals } from './world';

export const CRASHES_PER_RUN = 8;

function noteCrash({ disk, met, fateOf }) {
  for (const { trigger, sent, realIds, reason, record } of disk.values()) {
    if (record) met.add(reason ? 'crash with a failed write' : 'crash with a commit to replay');
    if (!trigger) continue;
    if (fateOf(trigger.payload.ns[0]).isAnswered) met.add('crash before a deletion');
    else met.add(sent ? 'crash mid-request' : 'crash before sending');
    if (realIds) met.add('crash with a real id learnt');
  }
}

/** One user with one page at a time, on a key-value store, through several crashes and a last calm visit. */
export async function simulateCrashes(seed, flaws = {}) {
  const world = createWorld(seed, flaws);
  const { random, clock, disk, settings } = world;
  const isSync = random.chance(0.3);
  world.failureRate = random.pick([0, 0, 0, 0.05, 0.2]);
  world.storageFor = (page) => disk.asKeyValue(page, { isSync, alter: settings.alter });
  world.onDeath = () => noteCrash(world);

  function act(page) {
    const choice = random.next();
    if (choice < 0.75) writeAnywhere(world, page);
    else if (choice < 0.82) world.setOnline(!world.isOnline);
    else if (choice < 0.85) world.startOutage();
    else if (choice < 0.9) void discardOne(world, page);
    else if (page.failed.length) retry(world, page, random.pick(page.failed));
  }

  await withGlobals(world, {}, async () => {
    for (let crash = 0; crash < CRASHES_PER_RUN; crash++) {
      const page = openPage(world, random.between(2, 90));
      for (let step = 0; step < 8 && !page.isDead; step++) {
        page.run(() => act(page));
        await clock.run(random.between(0, random.chance(0.15) ? 2500 : 120));
      }
      page.die();
      await clock.run(50);
    }
    world.failureRate = 0;
    await recoverAndCheck(world, openPage(world, Infinity));
  });
  return { faults: world.faults, met: world.met };
}

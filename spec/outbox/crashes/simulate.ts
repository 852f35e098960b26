import { tempId } from 'optimistic-epics';
import { vi } from 'vitest';
import { createRandom } from '../../simulation/random';
import { openPage } from './page';
import { createWorld } from './world';

const TIMERS = ['Date', 'setTimeout', 'clearTimeout', 'setInterval', 'clearInterval'];
const CRASHES = 8;

/**
 * One user through several crashes and a last, undisturbed visit. `alter` stands between the outbox
 * and its store, and `keyOf` gives each request its idempotency key.
 */
export async function simulate(seed, { alter = (store) => store, keyOf = ({ id }) => id } = {}) {
  vi.useFakeTimers({ now: 1e6, toFake: TIMERS });
  const random = createRandom(seed);
  const world = createWorld(random);
  const isSync = random.chance(0.3);
  const failures = random.pick([0, 0, 0.05, 0.2]);
  let crashes = 0;
  let n = 0;
  let page;

  function visit() {
    const isLast = crashes === CRASHES;
    const options = { isSync, failures: isLast ? 0 : failures, alter, keyOf, onCrash };
    page = openPage(world, isLast ? Infinity : random.between(2, 60), options);
    if (!isLast) {
      act(page, [
        { id: 1, row: 1 },
        { id: 2, row: 2 },
      ]);
    }
  }

  function onCrash() {
    crashes += 1;
    for (const text of world.disk.values()) {
      const { trigger, sent } = JSON.parse(text);
      if (world.fateOf(trigger.payload.n).answered) world.met.add('crash before a deletion');
      else world.met.add(sent ? 'crash mid-request' : 'crash before sending');
      if (JSON.parse(text).realIds) world.met.add('crash with a real id learnt');
    }
    // Only to stop its timers: it can no longer reach the disk or the network.
    setTimeout(() => void page.outbox.close());
    setTimeout(visit, 50);
  }

  function act(own, rows) {
    if (!own.isAlive()) return;
    const choice = random.next();
    if (choice < 0.25) {
      const id = tempId();
      rows.push({ id, row: `new ${++n}`, parent: n });
      own.dispatch({ type: 'create', payload: { n, id, row: `new ${n}`, creates: true } });
    } else if (choice < 0.85) {
      const { id, row, parent } = random.pick([...rows, rows.at(-1)]);
      world.fateOf(++n).parent = parent;
      own.dispatch({ type: 'edit', payload: { n, id, row } });
    } else if (choice < 0.92) {
      own.online.next(!own.online.value);
    } else if (own.pending().length) {
      void own.outbox.discard(random.pick(own.pending()).id);
    }
    setTimeout(() => act(own, rows), random.between(0, 80));
  }

  try {
    visit();
    await vi.runAllTimersAsync();
    if (page.pending().length) world.faults.push('still pending');
    world.check();
  } finally {
    vi.useRealTimers();
  }
  return { crashes, faults: world.faults, met: world.met };
}

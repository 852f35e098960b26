import { tempId } from 'optimistic-epics';
import { BehaviorSubject } from 'rxjs';
import { vi } from 'vitest';
import { createRandom } from '../../simulation/random';
import { createWorld } from '../crashes/world';
import { createBrowser } from './browser';
import { createClock } from './clock';
import { openTab } from './tab';

const TIMERS = ['Date', 'setTimeout', 'clearTimeout', 'setInterval', 'clearInterval'];
const STEPS = 40;

/** A spy would record each of very many calls. */
function replace(object, name, value) {
  const before = Object.getOwnPropertyDescriptor(object, name);
  Object.defineProperty(object, name, { value, configurable: true });
  return () => Object.defineProperty(object, name, before);
}

/** One user in up to four tabs, which open, close and crash. `flaws` take a safeguard out of the browser. */
export async function simulate(seed, flaws = {}) {
  vi.useFakeTimers({ now: 1e6, toFake: TIMERS });
  const random = createRandom(seed);
  // Backoff's jitter, and the keys that break ties, must replay too.
  const undos = [replace(Math, 'random', random.next), replace(globalThis, 'crypto', undefined)];
  const clock = createClock();
  const world = { ...createWorld(random), clock, overlaps: [] };
  const browser = createBrowser(world, { lag: random.pick([2, 20, 150]), ...flaws });
  const shared = { world, browser, flights: new Set(), online: new BehaviorSubject(true) };
  const tabs = [];
  const live = () => tabs.filter((tab) => tab.isOpen());
  let n = 0;

  function open(steps = random.pick([Infinity, random.between(2, 300)])) {
    const tab = Object.assign(openTab(shared, steps), { since: Infinity, made: [] });
    tabs.push(tab);
    void tab.outbox.list().then(() => (tab.since = n));
  }

  function write(tab, { row, id }, creates = false) {
    const { made, rows } = tab;
    const seen = [
      ...(rows()[row]?.writes ?? []).filter((n) => world.fateOf(n).isAnnounced),
      ...made.filter((own) => own.row === row).map(({ n }) => n),
    ];
    const parent = typeof row === 'string' ? Number(row) : undefined;
    Object.assign(world.fateOf(++n), {
      maker: tab.life,
      row,
      seen,
      parent,
    });
    made.push({ n, row });
    tab.dispatch({ type: creates ? 'create' : 'edit', payload: { n, id, row, creates } });
  }

  function act() {
    const tab = random.pick(live());
    const choice = random.next();
    if (!tab || (choice < 0.15 && live().length < 4)) return open();
    if (choice < 0.3) {
      write(tab, { row: String(n + 1), id: tempId() }, true);
    } else if (choice < 0.5) {
      const isKnown = ({ isAnnounced, maker }) => isAnnounced || maker === tab.life;
      const created = Object.entries(tab.rows()).filter(([row]) =>
        isKnown(world.fateOf(Number(row))),
      );
      const [row, { id }] = created.at(-1) ?? [0, { id: 0 }];
      write(tab, { row, id });
    } else if (choice < 0.7) {
      write(tab, { row: 0, id: 0 });
    } else if (choice < 0.85) {
      if (live().length > 1) world.met.add('writes at the same moment');
      for (const each of live()) write(each, { row: 0, id: 0 });
    } else if (choice < 0.92) {
      shared.online.next(!shared.online.value);
    } else if (choice < 0.96) {
      tab.close();
    } else {
      void tab.outbox.list().then((writes) => {
        const { id, trigger } = random.pick(writes) ?? {};
        if (!id || !tab.isOpen()) return;
        world.fateOf(trigger.payload.n).discarded = true;
        return tab.outbox.discard(id);
      });
    }
  }

  try {
    for (let step = 0; step < STEPS; step++) {
      act();
      await clock.run(random.between(1, 60));
    }
    for (const tab of live()) tab.survive();
    shared.online.next(true);
    open(Infinity);
    await clock.run();
    check(world, browser, live());
    if (tabs.some((tab) => !tab.life.isAlive())) world.met.add('a tab has gone');
    for (const tab of live()) tab.close();
    await clock.run();
  } finally {
    vi.useRealTimers();
    for (const undo of undos) undo();
  }
  return { faults: world.faults, met: world.met };
}

function check({ applied, overlaps, faults, fateOf, checkFates }, { disk, locks }, tabs) {
  checkFates();
  if (disk.size) faults.push('records left');
  if (locks.size) faults.push('locks left');

  // A discard may cross a request on its way, and no tab can tell which came first.
  const isWanted = (n) => !fateOf(n).discarded && !fateOf(fateOf(n).parent ?? n).discarded;
  // If its tab died at once, a write still follows those that it saw, but not others of that moment.
  const isSure = (n) => isWanted(n) && fateOf(n).isPlaced;
  for (const pair of overlaps) if (pair.every(isSure)) faults.push(`overlapping: writes ${pair}`);
  const order = applied.map(({ n }) => n).filter(isWanted);
  for (const [index, n] of order.entries()) {
    const overtaken = fateOf(n).seen.find(
      (earlier) => fateOf(earlier).stored && order.indexOf(earlier) > index,
    );
    if (overtaken) faults.push(`out of order: write ${n} ahead of ${overtaken}`);
  }

  for (const tab of tabs) {
    if (tab.pending().length || tab.status().pending) faults.push('still pending');
    const shown = Object.values(tab.rows()).flatMap(({ writes }) => writes);
    // Of the writes from before it had restored, a tab knows those that had not ended.
    const due = order.filter((n) => n > tab.since || shown.includes(n));
    for (const row of new Set([...due, ...shown].map((n) => fateOf(n).row))) {
      const ofRow = (writes) => writes.filter((n) => isSure(n) && fateOf(n).row === row).join();
      if (ofRow(shown) !== ofRow(due)) {
        faults.push(`diverged: a tab shows ${ofRow(shown)}, and the server has ${ofRow(due)}`);
      }
    }
  }
}

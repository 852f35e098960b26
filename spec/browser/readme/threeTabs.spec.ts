import { setTimeout as delay } from 'node:timers/promises';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { createRandom } from '../../simulation/random';
import { launch } from '../launch';
import { bundleReadme } from './bundle';
import { screenFaults, serverFaults } from './checks';
import { serve } from './server';

// A seed fixes what the user does. The timing is the browser's, so a failure may need several tries.
const RUNS = process.env.npm_lifecycle_event === 'test:readme' ? 24 : 1;
const SEEDS = process.env.SEED
  ? process.env.SEED.split(',').map(Number)
  : Array.from({ length: RUNS }, (_, index) => index + 1);
const STEPS = 60;
const KINDS = ['add', 'add', 'edit', 'edit', 'edit', 'edit', 'edit', 'remove'];

let browser;
let script;
beforeAll(async () => {
  [browser, script] = await Promise.all([launch(), bundleReadme()]);
});
afterAll(() => browser?.close());

const eventually = (read) => expect.poll(read, { timeout: 60_000, interval: 50 });
const rowsOf = ({ page }) => page.evaluate(() => user.rows());
const statusOf = ({ page }) => page.evaluate(() => user.status());

/** Three tabs write, reload and close at random, and then all wait until the server has every write. */
async function play(context, server, random) {
  const tabs = [];
  const writes = [];

  async function openTab() {
    const tab = { name: `tab ${tabs.length + 1}`, page: await context.newPage() };
    tabs.push(tab);
    await tab.page.goto(server.url);
    return tab;
  }

  async function closeTab(tab) {
    tab.screens = await tab.page.evaluate(() => user.screens());
    await tab.page.close({ runBeforeUnload: true });
  }

  async function write({ page }, choice) {
    writes.push(await page.evaluate((choice) => user.write(choice), choice));
  }

  // Each tab takes its steps in order, but doesn't wait for the others. So one commits while another loads.
  const slots = [await openTab(), await openTab(), await openTab()].map(async (tab) => tab);
  for (const slot of slots) await eventually(async () => rowsOf(await slot)).toEqual(server.rows);

  for (let step = 0; step < STEPS; step++) {
    const index = random.between(0, 2);
    const roll = random.next();
    const choice = { kind: random.pick(KINDS), name: `w${step}`, position: random.next() };
    if (random.chance(0.1)) server.losesAllReads = !server.losesAllReads;
    const tab = await slots[index];
    if (roll < 0.06) slots[index] = closeTab(tab).then(openTab);
    else if (roll < 0.26) slots[index] = tab.page.reload().then(() => tab);
    else slots[index] = write(tab, choice).then(() => tab);
    await delay(random.between(0, 150));
  }

  const open = await Promise.all(slots);
  server.losesAllReads = false;
  const current = () =>
    Promise.all(open.map(async (tab) => [await statusOf(tab), await rowsOf(tab)]));
  const byName = (rows) => rows.toSorted((a, b) => a.name.localeCompare(b.name));
  await vi.waitFor(
    async () => {
      for (const [{ pending }, rows] of await current()) {
        expect({ pending, rows: byName(rows) }).toEqual({ pending: 0, rows: byName(server.rows) });
      }
    },
    { timeout: 60_000, interval: 100 },
  );
  for (const tab of open) await closeTab(tab);
  return { tabs, writes };
}

test.for(SEEDS)(
  "with the README's set-up, no tab goes back on a write and the server gets each once (seed %i)",
  async (seed) => {
    const server = await serve(script, createRandom(-seed));
    const context = await browser.newContext();
    onTestFinished(() => context.close().finally(server.close));
    const thrown = [];
    context.on('weberror', (error) => thrown.push(error.error().stack));

    const { tabs, writes } = await play(context, server, createRandom(seed));

    expect([
      ...thrown,
      ...serverFaults(writes, server.applied),
      ...tabs.flatMap((tab) => screenFaults(tab, writes, server.applied)),
    ]).toEqual([]);
    const { reads, lostRequests, lostResponses } = server.counts;
    expect(Math.min(reads, lostRequests, lostResponses)).toBeGreaterThan(0);
    for (const { screens } of tabs.slice(0, 3)) expect(screens.length).toBeGreaterThan(0);
  },
);

import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { chromium, type BrowserContext, type Page } from 'playwright-core';
import { launchOptions } from '../../spec/browser/launch';
import { bundle } from '../bundle';
import { ms, printTable, times, verdict } from '../measure';

const ROUNDS = Number(process.env.ROUNDS ?? 5);
const MAX_GROWTH = 12;

type Measurement = Exclude<keyof typeof measure, 'bytes'>;
type InNewPage = <T>(run: (page: Page) => Promise<T>) => Promise<T>;

/**
 * Runs each measurement in a new page. They take turns, because a machine's speed drifts. Returns a
 * function that gives the best time, over all rounds, for some steps together.
 */
async function takeTurns(inNewPage: InNewPage, measurements: Measurement[], counts: number[]) {
  const rounds: Record<string, number>[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    const timeOf: Record<string, number> = {};
    for (const count of counts) {
      for (const measurement of measurements) {
        const given = { measurement, count, name: `${measurements[0]} ${count} ${round}` };
        const found = await inNewPage((page) =>
          page.evaluate<Record<string, number>, typeof given>(
            ({ measurement, count, name }) => measure[measurement](count, name),
            given,
          ),
        );
        for (const [step, time] of Object.entries(found)) timeOf[`${step} ${count}`] = time;
      }
    }
    rounds.push(timeOf);
  }
  return (steps: string[], count: number): number =>
    Math.min(
      ...rounds.map((timeOf) => steps.reduce((sum, step) => sum + timeOf[`${step} ${count}`]!, 0)),
    );
}

const growth = (few: number, many: number): string =>
  verdict(times(many / few), many <= MAX_GROWTH * few);

async function printPendingWrites(inNewPage: InNewPage): Promise<void> {
  const measurements: Measurement[] = ['plainDispatch', 'dispatch', 'plainSend', 'restore'];
  const best = await takeTurns(inNewPage, measurements, [1000, 10_000]);

  function row(title: string, steps: string[], floorSteps?: string[], target = Infinity): string[] {
    const [few, many] = [best(steps, 1000), best(steps, 10_000)];
    const compare = (time: number, count: number, limit = Infinity): string[] => {
      if (!floorSteps) return [ms(time), '', ''];
      const floor = best(floorSteps, count);
      return [ms(time), ms(floor), verdict(times(time / floor), time <= limit * floor)];
    };
    return [title, ...compare(few, 1000, target), ...compare(many, 10_000), growth(few, many)];
  }
  const [steps, floorSteps] = [
    ['dispatching', 'storing'],
    ['plainDispatching', 'plainStoring'],
  ];
  printTable(`Writes to 100 rows: elapsed time, best of ${ROUNDS}`, [
    ['', '1,000', 'floor', 'ratio', '10,000', 'floor', 'ratio', `growth (target: ${MAX_GROWTH}x)`],
    row('dispatch and store (target: 1.5x)', steps, floorSteps, 1.5),
    row('- the dispatches', ['dispatching'], ['plainDispatching']),
    row('- then, until IndexedDB has them', ['storing'], ['plainStoring']),
    row('restore them in a new page', ['restoring']),
    row('send to an instant server (target: 2x)', ['sending'], ['plainSending'], 2),
  ]);
}

async function printFailedWrites(inNewPage: InNewPage): Promise<void> {
  const best = await takeTurns(inNewPage, ['fail', 'retryAll', 'fail', 'retryEach'], [100, 1000]);

  function row(title: string, step: string): string[] {
    const [few, many] = [best([step], 100), best([step], 1000)];
    return [title, ms(few), ms(many), growth(few, many)];
  }
  printTable(`Failed writes: elapsed time, best of ${ROUNDS}`, [
    ['', '100', '1,000', `growth (target: ${MAX_GROWTH}x)`],
    row('load them in a new page', 'loading'),
    row('list them', 'listing'),
    row('retry them in one call', 'retryingAll'),
    row('retry each by its id', 'retryingEach'),
  ]);
}

async function printTimes(context: BrowserContext, url: string): Promise<void> {
  const inNewPage: InNewPage = async (run) => {
    const page = await context.newPage();
    await page.goto(url);
    return run(page).finally(() => page.close());
  };
  console.log(`\nThe outbox in Chromium ${context.browser()?.version()}, with IndexedDB on disk`);
  await printPendingWrites(inNewPage);
  await printFailedWrites(inNewPage);

  const { record, puts } = await inNewPage((page) => page.evaluate(() => measure.bytes('user')));
  printTable('Storage for one small write', [
    ['largest value and its key, as JSON', 'target', 'puts'],
    [verdict(`${record} B`, record < 600), '600 B', String(puts)],
  ]);
}

export async function outbox(): Promise<void> {
  let options;
  try {
    options = launchOptions();
  } catch (error) {
    return console.log(`\nThe outbox's times are skipped. ${(error as Error).message}`);
  }
  const script = await bundle({ entryPoints: ['bench/outbox/page.ts'] });
  const server = createServer(({ url }, response) => {
    response.setHeader('content-type', url === '/' ? 'text/html' : 'text/javascript');
    response.end(url === '/' ? '<script src="/page.js"></script>' : script);
  });
  // A profile, because without one Chromium keeps IndexedDB in memory.
  const profile = await mkdtemp(join(tmpdir(), 'outbox-bench-'));
  const context = await chromium.launchPersistentContext(profile, options);
  try {
    await once(server.listen(0, '127.0.0.1'), 'listening');
    await printTimes(context, `http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
  } finally {
    await context.close();
    server.close();
    await rm(profile, { recursive: true, maxRetries: 10 });
  }
}

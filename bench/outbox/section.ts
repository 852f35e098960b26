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

const ROUNDS = Number(process.env.ROUNDS ?? 3);
const FEW = 1000;
const MANY = 10_000;

async function printTimes(context: BrowserContext, url: string): Promise<void> {
  async function inNewPage<T>(run: (page: Page) => Promise<T>): Promise<T> {
    const page = await context.newPage();
    await page.goto(url);
    return run(page).finally(() => page.close());
  }

  const best: Record<string, number> = {};
  for (let round = 0; round < ROUNDS; round++) {
    for (const count of [FEW, MANY]) {
      const given = { count, name: `${count} in round ${round}` };
      const bare = await inNewPage((page) => page.evaluate((n) => measure.dispatch(n), count));
      const found = {
        bare: bare.dispatching,
        ...(await inNewPage((page) =>
          page.evaluate(({ count, name }) => measure.dispatch(count, name), given),
        )),
        ...(await inNewPage((page) =>
          page.evaluate(({ count, name }) => measure.restore(count, name), given),
        )),
      };
      for (const [step, time] of Object.entries(found)) {
        best[`${step} ${count}`] = Math.min(best[`${step} ${count}`] ?? Infinity, time);
      }
    }
  }
  function row(title: string, step: string): string[] {
    const [few, many] = [best[`${step} ${FEW}`]!, best[`${step} ${MANY}`]!];
    return [
      title,
      ms(few),
      ms(many),
      verdict(times(many / few), step !== 'restoring' || many <= 15 * few),
    ];
  }
  printTable(
    `The outbox in Chromium ${context.browser()?.version()}: elapsed time, best of ${ROUNDS}`,
    [
      ['writes to 100 rows', '1,000', '10,000', 'growth'],
      row('dispatch them, with no outbox', 'bare'),
      row('dispatch them, with the outbox', 'dispatching'),
      row('then, until IndexedDB has them', 'storing'),
      row('restore them in a new page (target: 15x)', 'restoring'),
      row('then, send them to an instant server', 'sending'),
    ],
  );

  const { record, puts } = await inNewPage((page) => page.evaluate(() => measure.bytes('user')));
  printTable('Storage for one small write', [
    ['record and key, as JSON', 'target', 'times written'],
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

import { once } from 'node:events';
import { createServer } from 'node:http';
import { build } from 'esbuild';
import { test as base, expect } from 'vitest';
import { launch } from '../launch';

const POLICY =
  "default-src 'none'; script-src 'self'; img-src data:; require-trusted-types-for 'script'";
const HTML = `<!doctype html><meta charset="utf-8"><link rel="icon" href="data:,">
  <input aria-label="Own"><main></main><script src="/app.js"></script>`;

async function bundle() {
  const { outputFiles } = await build({
    entryPoints: ['spec/browser/inspector/app.ts'],
    bundle: true,
    write: false,
    alias: {
      'optimistic-epics': './lib/index.ts',
      'optimistic-epics/inspector': './lib/inspector/index.ts',
      'optimistic-epics/outbox': './lib/outbox/index.ts',
    },
  });
  return outputFiles[0].text;
}

async function serve(script) {
  const server = createServer(({ url }, response) => {
    const isScript = url === '/app.js';
    response.setHeader('content-security-policy', POLICY);
    response.setHeader('content-type', `text/${isScript ? 'javascript' : 'html'}; charset=utf-8`);
    response.end(isScript ? script : HTML);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server;
}

/**
 * Provides a page with a strict content security policy and a paused clock. A test fails if the
 * page logs anything.
 */
export const test = base
  .extend('script', { scope: 'file' }, () => bundle())
  .extend('server', { scope: 'file' }, async ({ script }, { onCleanup }) => {
    const server = await serve(script);
    onCleanup(() => void server.close());
    return server;
  })
  .extend('browser', { scope: 'file' }, async ({ server: _served }, { onCleanup }) => {
    const browser = await launch();
    onCleanup(() => browser.close());
    return browser;
  })
  .extend('openPage', async ({ server, browser }, { onCleanup }) => {
    const context = await browser.newContext({ viewport: { width: 1000, height: 800 } });
    const complaints = [];
    context.on('weberror', (thrown) => complaints.push(String(thrown.error())));
    context.on('console', (message) => complaints.push(message.text()));
    onCleanup(async () => {
      await context.close();
      expect(complaints).toEqual([]);
    });
    await context.clock.install({ time: 0 });
    await context.clock.pauseAt(3_600_000);
    return async () => {
      const page = await context.newPage();
      await page.goto(`http://127.0.0.1:${server.address().port}`);
      return page;
    };
  })
  .extend('page', ({ openPage }) => openPage());

/** The inspector renders once in this many milliseconds. */
export const FRAME = 100;

export const mountInline = (page) =>
  page.evaluate(() => void (window.unmount = inspector.mount(document.querySelector('main'))));

/** Runs a script in the page, and lets the inspector render. */
export async function run(page, script, argument?) {
  await page.evaluate(script, argument);
  await page.clock.runFor(FRAME);
}

export async function press(page, name) {
  await page.getByRole('button', { name, exact: true }).click();
  await page.clock.runFor(FRAME);
}

export const statuses = (page) => page.locator('.status').allTextContents();
export const numbers = (page) => page.locator('.number').allTextContents();
export const sent = (page) => page.evaluate(() => requests.map(({ row }) => row));

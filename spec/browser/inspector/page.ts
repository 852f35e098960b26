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

/** A page under a strict policy, whose clock only the test moves. It must leave the console clean. */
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
  .extend('page', async ({ server, browser }, { onCleanup }) => {
    const page = await browser.newPage({ viewport: { width: 1000, height: 800 } });
    const complaints = [];
    page.on('pageerror', (error) => complaints.push(String(error)));
    page.on('console', (message) => complaints.push(message.text()));
    onCleanup(async () => {
      await page.close();
      expect(complaints).toEqual([]);
    });
    await page.clock.install({ time: 0 });
    await page.clock.pauseAt(3_600_000);
    await page.goto(`http://127.0.0.1:${server.address().port}`);
    return page;
  });

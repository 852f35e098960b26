import { once } from 'node:events';
import { createServer } from 'node:http';
import { build } from 'esbuild';
import { onTestFinished } from 'vitest';
import { launch } from '../browser/launch';

/** Bundles a module from an app's folder, and opens a page that has its exports as `app`. */
export async function openPage(entry) {
  const options = { bundle: true, write: false, globalName: 'app' };
  const { outputFiles } = await build({ entryPoints: [entry], ...options });
  const server = createServer((_, response) => response.end('<!doctype html><body>'));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());

  const browser = await launch();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  await page.goto(`http://127.0.0.1:${server.address().port}`);
  await page.addScriptTag({ content: outputFiles[0].text });
  return page;
}

import { execSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { createContext, runInContext } from 'node:vm';
import { build } from 'esbuild';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { blocksOf } from './guide';
import { startServer } from './server';

const PAGE = 'docs/platforms.md';
const [html] = blocksOf(PAGE, /^html$/);
const { imports } = JSON.parse(/<script type="importmap">(.*?)<\/script>/s.exec(html)[1]);

const APP = `
  import { awaitOutcome, enhanceReducer, transactionMiddleware } from 'optimistic-epics';
  import { createOutbox, memoryStorage } from 'optimistic-epics/outbox';
  import { applyMiddleware, legacy_createStore as createStore } from 'redux';
  import { createEpicMiddleware, ofType } from 'redux-observable';

  const likes = (count = 0, { type }) => (type === 'like/begin' ? count + 1 : count);
  const outbox = createOutbox({ name: 'ann', storage: memoryStorage() });
  const epics = createEpicMiddleware();
  const store = createStore(enhanceReducer({ likes }), applyMiddleware(epics, transactionMiddleware));
  const save = () => fetch(url, { method: 'POST' });
  epics.run((action$) => action$.pipe(ofType('like'), outbox.optimistic('like', save)));
  globalThis.result = awaitOutcome(store.dispatch, { type: 'like' })
    .then(({ status }) => status + ' ' + store.getState().likes)
    .finally(outbox.close);`;

let site;

beforeAll(() => {
  mkdirSync('reports', { recursive: true });
  site = mkdtempSync('reports/site-');
  execSync(blocksOf(PAGE, /^sh$/)[0], { cwd: site, stdio: 'pipe' });
});
afterAll(() => rmSync(site, { recursive: true }));

/** Joins the app's modules into one script, and finds each as a browser would: by the map alone. */
async function link(map) {
  function locate({ path, resolveDir }) {
    if (path.startsWith('.')) return { path: join(resolveDir, path) };
    if (!map[path]) throw new Error(`The import map lacks "${path}".`);
    const file = map[path].replace('/node_modules/optimistic-epics', '');
    return { path: resolve(file.startsWith('/vendor') ? site : '.', `.${file}`) };
  }
  const { outputFiles } = await build({
    stdin: { contents: APP },
    bundle: true,
    write: false,
    // The browser platform would fill in `process.env.NODE_ENV`.
    platform: 'neutral',
    format: 'iife',
    logLevel: 'silent',
    plugins: [{ name: 'map', setup: ({ onResolve }) => onResolve({ filter: /./ }, locate) }],
  });
  return outputFiles[0].text;
}

it('has every module that an app with an outbox needs, where there is no process', async () => {
  const { url } = await startServer(() => ({ status: 204 }));
  const timers = { setTimeout, clearTimeout, setInterval, clearInterval, queueMicrotask };
  const page = createContext({ url, fetch, console, AbortController, structuredClone, ...timers });
  runInContext(await link(imports), page);
  expect(await page.result).toBe('committed 1');
});

it.each(Object.keys(imports))('needs its entry for %s', async (name) => {
  await expect(link({ ...imports, [name]: undefined })).rejects.toThrow(`lacks "${name}"`);
});

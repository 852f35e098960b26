import { build } from 'esbuild';
import { chromium } from 'playwright-core';
import { test as base, expect } from 'vitest';
import { launchOptions } from '../launch';
import { serve } from './server';

const FIRST_RELEASE = './spec/browser/outbox/fixtures/firstRelease.bundle';

async function bundle(core, outbox) {
  const { outputFiles } = await build({
    entryPoints: ['spec/browser/outbox/app.ts'],
    bundle: true,
    write: false,
    loader: { '.bundle': 'js' },
    alias: { 'optimistic-epics': core, 'optimistic-epics/outbox': outbox },
  });
  return outputFiles[0].text;
}

/** The name of each storage that tabs can share, and the query that selects it. */
export const STORAGES = [
  ['IndexedDB', {}],
  ['localStorage', { localStorage: '' }],
];

export const eventually = (read) => expect.poll(read, { timeout: 40_000, interval: 20 });

/** Opens the app in a new tab, and waits until it has restored what is stored. */
export async function openTab(context, server, query) {
  const page = await context.newPage();
  await page.goto(`${server.url}/?${new URLSearchParams(query)}`);
  await page.evaluate(() => app.outbox.list());
  return page;
}

export const append = (page, text, id = 1) =>
  page.evaluate(([text, id]) => app.append(text, id), [text, id]);
export const texts = (page) => page.evaluate(() => app.rows().map(({ text }) => text));
export const status = (page) => page.evaluate(() => app.status);
export const problems = (page) => page.evaluate(() => app.problems);
export const endings = (page) => page.evaluate(() => app.endings);

/** Reads the records of pending writes from IndexedDB by the documented format, not through the outbox. */
export const records = (page) =>
  page.evaluate(async () => {
    if (location.search.includes('localStorage')) {
      const isRecord = ([key]) => /^optimistic-epics:".*":/.test(key);
      return Object.entries(localStorage)
        .filter(isRecord)
        .map(([, text]) => JSON.parse(text));
    }
    const result = (request) =>
      new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
    const database = await result(indexedDB.open('optimistic-epics'));
    // Everything else that an outbox stores has a key that starts with an array.
    const writes = IDBKeyRange.upperBound([[]], true);
    const all = await result(database.transaction('writes').objectStore('writes').getAll(writes));
    database.close();
    return all;
  });

/** Stops a tab's scripts with no event, as a debugger does. Returns a function that lets it run again. */
export async function halt(page, trigger = 'debugger') {
  const session = await page.context().newCDPSession(page);
  await session.send('Debugger.enable');
  const paused = new Promise((resolve) => session.once('Debugger.paused', resolve));
  await session.send('Runtime.evaluate', { expression: `setTimeout(() => { ${trigger} })` });
  await paused;
  return () => session.detach();
}

/** Resolves when the tab has stored its changes, and has no call to storage under way. */
export const flushed = (page) => page.evaluate(() => app.outbox.list());

export async function allShow(pages, expected) {
  for (const page of pages) await eventually(() => texts(page)).toEqual(expected);
}

/** Every write has ended: these tabs and the server agree, and no record or lock is left. */
export async function allSettle(pages, server, expected) {
  for (const page of pages) await eventually(() => status(page)).toMatchObject({ pending: 0 });
  await eventually(server.texts).toEqual(expected);
  await allShow(pages, expected);
  await eventually(() => records(pages[0])).toEqual([]);
  await eventually(() => pages[0].evaluate(() => navigator.locks.query())).toEqual({
    held: [],
    pending: [],
  });
}

export async function goOffline(context) {
  await context.setOffline(true);
  for (const page of context.pages()) {
    await eventually(() => status(page)).toMatchObject({ waitingFor: 'network' });
  }
}

/** Each test has a server and a profile of its own. No page may throw. */
export const test = base
  .extend('scripts', { scope: 'file' }, async () => ({
    '/current.js': await bundle('./lib/index.ts', './lib/outbox/index.ts'),
    '/firstRelease.js': await bundle(FIRST_RELEASE, FIRST_RELEASE),
  }))
  .extend('browser', { scope: 'file' }, async ({ scripts: _built }, { onCleanup }) => {
    // Users have that cache, in which a page that has been left lives on.
    const ignoreDefaultArgs = ['--disable-back-forward-cache'];
    const browser = await chromium.launch({ ...launchOptions(), ignoreDefaultArgs });
    onCleanup(() => browser.close());
    return browser;
  })
  .extend('server', async ({ scripts }, { onCleanup }) => {
    const server = await serve(scripts);
    onCleanup(server.close);
    return server;
  })
  .extend('context', async ({ browser }, { onCleanup }) => {
    const context = await browser.newContext();
    const thrown = [];
    context.on('weberror', (error) => thrown.push(error.error().stack));
    onCleanup(async () => {
      await context.close();
      expect(thrown).toEqual([]);
    });
    return context;
  })
  .extend(
    'open',
    ({ context, server }) =>
      (tab, query?) =>
        openTab(context, server, { tab, ...query }),
  );

import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import jsonServer from 'json-server';
import { build, preview } from 'vite';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { source } from '../../vitest.config';
import { writeFiles } from '../docs/samples';
import { tutorialSteps } from '../docs/tutorial';
import { launch } from './launch';

const INDEX_HTML =
  '<!doctype html><div id="root"></div><script type="module" src="/src/main.tsx"></script>';
const LONG_TITLE = 'More than twenty characters';
const folder = resolve('reports/tutorial');
const eventually = (read) => expect.poll(read, { timeout: 40_000, interval: 20 });
let browser;

beforeAll(async () => {
  browser = await launch();
});
afterAll(async () => {
  await browser.close();
  rmSync(folder, { recursive: true, force: true });
});

/** Starts json-server with the tutorial's data and validation. */
async function startServer(root) {
  const require = createRequire(import.meta.url);
  const router = jsonServer.router(structuredClone(require(`${root}/db.json`)));
  let released = Promise.resolve();
  const server = {
    isDown: false,
    rows: () => router.db.getState().todos.map(({ title, done }) => rowText(title, done)),
    /** Holds every request until the returned function is called. */
    hold() {
      let release;
      released = new Promise((resolve) => (release = resolve));
      return release;
    },
  };
  const http = jsonServer
    .create()
    .use((request, _, next) => (server.isDown ? request.socket.destroy() : next()))
    .use(jsonServer.defaults({ logger: false, bodyParser: true }))
    .use((_request, _response, next) => released.then(() => next()))
    .use(require(`${root}/validate.cjs`))
    .use(router)
    .listen(0, '127.0.0.1');
  await once(http, 'listening');
  onTestFinished(() => http.close().closeAllConnections());
  return Object.assign(server, { url: `http://127.0.0.1:${http.address().port}` });
}

/** Builds the app with Vite as it is after a step, and opens it. The page must not throw or warn. */
async function openStep(step) {
  const root = `${folder}/step-${step}`;
  const files = [...tutorialSteps()[step - 1], { name: 'index.html', code: INDEX_HTML }];
  writeFiles(files, root);
  const server = await startServer(root);
  const config = {
    root,
    configFile: false,
    logLevel: 'error',
    resolve: { alias: source },
    preview: { host: '127.0.0.1', port: 0 },
    plugins: [
      { name: 'api-url', transform: (code) => code.replace('http://localhost:3001', server.url) },
    ],
  };
  await build(config);
  const site = await preview(config);
  const context = await browser.newContext();
  const consoleProblems = [];
  context.on('weberror', (error) => consoleProblems.push(error.error().message));
  context.on('console', (message) => {
    const isComplaint = ['error', 'warning'].includes(message.type());
    if (isComplaint && !message.text().startsWith('Failed to load resource')) {
      consoleProblems.push(message.text());
    }
  });
  onTestFinished(async () => {
    await context.close();
    await site.close();
    expect(consoleProblems).toEqual([]);
  });
  const page = await context.newPage();
  await page.goto(site.resolvedUrls.local[0]);
  return { page, context, server };
}

const rowText = (title, done) => `[${done ? 'x' : ' '}] ${title}`;

async function rowsOf(page) {
  const rows = await page
    .getByRole('list', { name: 'To-dos' })
    .getByRole('listitem')
    .evaluateAll((items) =>
      items.map((item) => [item.innerText, item.querySelector('input').checked]),
    );
  return rows.map(([text, done]) => rowText(text.replace(' Delete', '').trim(), done));
}

async function addTodo(page, title) {
  await page.getByLabel('New to-do').fill(title);
  await page.getByRole('button', { name: 'Add' }).click();
}

const tick = (page, title) => page.getByRole('checkbox', { name: title }).check();

test('after step 2, the ordinary app adds, ticks and deletes to-dos', async () => {
  const { page } = await openStep(2);
  await addTodo(page, 'Tea');
  await tick(page, 'Tea');
  expect(await rowsOf(page)).toEqual(['[x] Tea']);
  await page.getByRole('button', { name: 'Delete' }).click();
  await eventually(() => rowsOf(page)).toEqual([]);
});

test('after step 5, changes show at once with a marker, and a rejected one is reverted', async () => {
  const { page, server } = await openStep(5);
  await eventually(() => rowsOf(page)).toEqual(['[ ] Milk']);

  const release = server.hold();
  await addTodo(page, 'Tea');
  await addTodo(page, LONG_TITLE);
  await tick(page, 'Tea');
  expect(await rowsOf(page)).toEqual([
    '[ ] Milk',
    '[x] Tea Not saved yet',
    `[ ] ${LONG_TITLE} Not saved yet`,
  ]);

  release();
  await eventually(() => rowsOf(page)).toEqual(['[ ] Milk', '[x] Tea']);
  expect(server.rows()).toEqual(['[ ] Milk', '[x] Tea']);
  // The row was not remounted when it got its real id.
  expect(await page.locator('li:has(:focus)').innerText()).toContain('Tea');
});

test('the finished app keeps changes through a reload while the server is down', async () => {
  const { page, context, server } = await openStep(8);
  await eventually(() => rowsOf(page)).toEqual(['[ ] Milk']);

  server.isDown = true;
  await tick(page, 'Milk');
  await addTodo(page, 'Tea');
  const unsaved = ['[x] Milk Not saved yet', '[ ] Tea Not saved yet'];
  const secondTab = await context.newPage();
  await secondTab.goto(page.url());
  await eventually(() => rowsOf(secondTab)).toEqual(unsaved);
  await page.reload();
  await eventually(() => rowsOf(page)).toEqual(unsaved);

  server.isDown = false;
  for (const tab of [page, secondTab]) {
    await eventually(() => rowsOf(tab)).toEqual(['[x] Milk', '[ ] Tea']);
  }
  expect(server.rows()).toEqual(['[x] Milk', '[ ] Tea']);
});

test('the finished app shows a banner offline, and lets the user fix or discard failed writes', async () => {
  const { page, context, server } = await openStep(8);
  await eventually(() => rowsOf(page)).toEqual(['[ ] Milk']);
  const banner = page.getByRole('status');
  const failed = page.getByRole('list', { name: 'Failed changes' }).getByRole('listitem');

  await context.setOffline(true);
  await addTodo(page, LONG_TITLE);
  await tick(page, LONG_TITLE);
  await eventually(() => banner.allInnerTexts()).toEqual([
    'You are offline. Changes waiting to be saved: 2.',
  ]);

  await context.setOffline(false);
  await eventually(() => failed.count()).toBe(2);
  expect([await banner.count(), await rowsOf(page)]).toEqual([0, ['[ ] Milk']]);
  await page.reload();
  await eventually(() => failed.allInnerTexts()).toEqual([
    expect.stringContaining('A title can have at most 20 characters.'),
    expect.stringContaining('The to-do has to be added first.'),
  ]);

  await failed.first().getByRole('textbox').fill('Short');
  await failed.first().getByRole('button', { name: 'Retry' }).click();
  await eventually(server.rows).toEqual(['[ ] Milk', '[x] Short']);
  await eventually(() => rowsOf(page)).toEqual(['[ ] Milk', '[x] Short']);
  expect(await failed.count()).toBe(0);

  await addTodo(page, LONG_TITLE);
  await failed.getByRole('button', { name: 'Discard' }).click();
  await eventually(() => failed.count()).toBe(0);
  expect(await rowsOf(page)).toEqual(server.rows());
});

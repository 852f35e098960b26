import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { buildSync } from 'esbuild';
import { afterAll, afterEach, beforeAll, beforeEach, expect, test } from 'vitest';
import { launch } from './launch';

// The page loads our build file by file. Only the peers are bundled, as a CDN would serve them.
const PEERS = `export * from 'rxjs'; export { ajax } from 'rxjs/ajax'; export * from 'redux';
  export { createEpicMiddleware } from 'redux-observable';`;

const APP = `
  import * as peers from '/peers.js';
  import * as library from '/dist/index.js';
  export { peers, library };

  export function createApp(apiCall, options) {
    const outcomes = [];
    const items = (state = [], { type, payload }) => (type === 'add/begin' ? [...state, payload] : state);
    const epics = peers.createEpicMiddleware();
    const store = peers.legacy_createStore(
      library.enhanceReducer({ items }),
      peers.applyMiddleware(epics, library.transactionMiddleware),
    );
    epics.run((action$) =>
      action$.pipe(
        peers.filter(({ type }) => type === 'add'),
        library.optimistic(apiCall, options),
        peers.tap(({ type, payload }) => type !== 'add/begin' && outcomes.push({ type, payload })),
      ),
    );
    const add = (payload) => library.awaitOutcome(store.dispatch, { type: 'add', payload });
    return { add, outcomes, items: () => store.getState().items };
  }`;

let browser, server, origin, peers, page, consoleProblems, onWrite;

function sourceOf(path) {
  if (path === '/peers.js') return peers;
  if (path === '/app.js') return APP;
  if (path === '/worker.js') {
    return "import * as app from '/app.js'; self.app = app; postMessage(1);";
  }
  if (!/^\/dist\/[\w-]+\.js$/.test(path)) return undefined;
  // An import map would do this, but workers have none.
  return readFileSync(`.${path}`, 'utf8').replaceAll(/from ['"]rxjs['"]/g, "from '/peers.js'");
}

beforeAll(async () => {
  const stdin = { contents: PEERS, resolveDir: process.cwd() };
  peers = buildSync({ stdin, bundle: true, format: 'esm', write: false }).outputFiles[0].text;
  server = createServer(async (request, response) => {
    if (request.method === 'POST') return onWrite(response, await text(request));
    const source = sourceOf(request.url);
    response.writeHead(200, { 'content-type': source ? 'text/javascript' : 'text/html' });
    response.end(source);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  origin = `http://127.0.0.1:${server.address().port}`;
  browser = await launch();
});

afterAll(async () => {
  await browser?.close();
  server.close().closeAllConnections();
});

beforeEach(async () => {
  page = await browser.newPage();
  consoleProblems = [];
  page.on('pageerror', (error) => consoleProblems.push(error));
  page.on(
    'console',
    (message) => message.type() === 'warning' && consoleProblems.push(message.text()),
  );
  await page.goto(origin);
  await page.addScriptTag({ type: 'module', content: "self.app = await import('/app.js');" });
  await page.waitForFunction('self.app');
});

afterEach(async () => {
  await page.context().close();
  expect(consoleProblems).toEqual([]);
});

test('every entry loads without a global process', async () => {
  const entries = ['index', 'optimist', 'manager', 'atoms', 'call-api'];
  const loading = entries.map((name) => `import('/dist/${name}.js')`);
  expect(await page.evaluate('typeof process')).toBe('undefined');
  expect(await page.evaluate(`Promise.all([${loading}]).then(({ length }) => length)`)).toBe(5);
});

test('a write commits, another reverts with its body, and bad input throws a clear error', async () => {
  onWrite = (response, body) => response.writeHead(body === 'a' ? 200 : 422).end('{"errors":[1]}');
  const result = await page.evaluate(async () => {
    const { createApp, library } = self.app;
    const save = ({ payload }) => fetch('/', { method: 'POST', body: payload });
    const { add, outcomes, items } = createApp(save, { retry: library.backoff() });
    await add('a');
    await add('b');
    const refusal = await Promise.resolve(1).then(library.atom).catch(String);
    return { items: items(), data: outcomes[1].payload.data, refusal };
  });
  expect(result).toEqual({
    items: ['a'],
    data: { errors: [1] },
    refusal: "TypeError: optimistic-epics: an atom's actions must be an array",
  });
});

test('an endless body is cut off, and its socket closed', async () => {
  const closed = new Promise((resolve) => {
    onWrite = (response) => {
      const write = () =>
        response.write('x'.repeat(20_000), (error) => error || setTimeout(write, 5));
      response.writeHead(500, { 'content-type': 'text/plain' }).on('close', resolve);
      write();
    };
  });
  const [{ payload }] = await page.evaluate(async () => {
    const { add, outcomes } = self.app.createApp(() => fetch('/', { method: 'POST' }));
    return add('a').then(() => outcomes);
  });
  expect(payload).toEqual({ name: 'HttpError', message: 'HTTP status 500', status: 500 });
  await closed;
});

test('backoff gives up on a redirect that fetch was told not to follow', async () => {
  let writes = 0;
  onWrite = (response) => (writes++, response.writeHead(303, { location: '/' }).end());
  const status = await page.evaluate(async () => {
    const save = () => fetch('/', { method: 'POST', redirect: 'manual' });
    const { add } = self.app.createApp(save, { retry: self.app.library.backoff({ base: 0 }) });
    return (await add('a')).status;
  });
  expect([status, writes]).toEqual(['reverted', 1]);
});

test.each([
  ['is refused', (response) => response.writeHead(413).end('{"max":1}'), 413, { max: 1 }],
  [
    'loses part of its response',
    (r) => r.writeHead(200).write('{"id":', () => r.destroy()),
    0,
    undefined,
  ],
])(
  'an upload through ajax that reports progress and %s reverts',
  async (_, respond, status, data) => {
    onWrite = respond;
    const { outcomes, events } = await page.evaluate(async () => {
      const { ajax, tap } = self.app.peers;
      const events = [];
      const upload = {
        url: '/',
        method: 'POST',
        body: 'x'.repeat(1e6),
        includeUploadProgress: true,
      };
      const { add, outcomes } = self.app.createApp(() =>
        ajax(upload).pipe(tap(({ type }) => events.push(type))),
      );
      return add('a').then(() => ({ outcomes, events }));
    });
    expect(events).toContain('upload_load');
    expect(outcomes.map(({ type, payload }) => [type, payload.status, payload.data])).toEqual([
      ['add/revert', status, data],
    ]);
  },
);

test('whenOnline releases the waiting writes in order in a worker', async () => {
  const started = page.waitForEvent('worker');
  await page.evaluate(
    () => new Promise((ready) => (new Worker('/worker.js', { type: 'module' }).onmessage = ready)),
  );
  const worker = await started;
  const isOnline = () => worker.evaluate(() => navigator.onLine);
  await page.context().setOffline(true);
  await expect.poll(isOnline).toBe(false);
  const sentOffline = await worker.evaluate(() => {
    self.sent = [];
    const { add } = self.app.createApp(async ({ payload }) => self.sent.push(payload), {
      delay: self.app.library.whenOnline(),
    });
    self.saved = Promise.all(['a', 'b'].map(add));
    return self.sent;
  });
  expect(sentOffline).toEqual([]);
  await page.context().setOffline(false);
  await expect
    .poll(() => worker.evaluate(() => self.sent), { timeout: 10_000 })
    .toEqual(['a', 'b']);
});

import { rmSync } from 'node:fs';
import { rebase, selectIsPending, tempId } from 'optimistic-epics';
import { afterAll, describe, expect, it, vi } from 'vitest';
import { until, useServer } from '../integrations/loopback';
import { createApp, settle } from '../support/store';
import { writeSamples } from './samples';

const folder = 'reports/recipes';
const load = writeSamples('docs/recipes.md', folder);
const { add, remove, rename } = await load('// app.ts');
const server = useServer();
const { fetch } = globalThis;

afterAll(() => rmSync(folder, { recursive: true }));

function titles(state = { 1: 'one', 2: 'two' }, { type, payload }) {
  if (type === 'loaded') return payload;
  if (type === 'loggedOut') return {};
  if (type === add.begin.type || type === rename.begin.type) {
    return { ...state, [payload.id]: payload.title };
  }
  if (type !== remove.begin.type) return state;
  const { [payload.id]: _, ...rest } = state;
  return rest;
}

/** Runs epics in a store whose requests go to the test's server. */
function start(epics, slices = {}, options = {}) {
  const requests = [];
  vi.stubGlobal('fetch', (path, init) => {
    requests.push(`${init.method} ${path}`);
    return fetch(new URL(path, server.url()), init);
  });
  const app = createApp({ titles, ...slices }, epics, options);
  const outcome = () => app.seen.find(({ type }) => /(commit|revert)$/.test(type));
  return {
    ...app,
    requests,
    titles: () => app.screen().titles,
    firstOutcome: () => until(outcome).then(outcome),
    idle: () => until(() => !selectIsPending(app.getState())),
  };
}

it('autosave sends two partial edits as one request', async () => {
  const app = start((await load('const autosave')).autosave);
  app.dispatch(rename({ id: 1, title: 'new' }));
  app.dispatch(rename({ id: 1, done: true }));
  vi.advanceTimersByTime(300);
  const request = await server.nextRequest();
  expect([request.body, request.key]).toEqual([
    { id: 1, title: 'new', done: true },
    expect.stringMatching(/^".+"$/),
  ]);
  request.reply(200);
  await until(() => app.ofType(rename.commit.type).length);
});

it('an undo brings back its own row, and only the other delete is sent', async () => {
  const { removeWithUndo, undo } = await load('removeWithUndo');
  const app = start(removeWithUndo);
  app.dispatch(remove({ id: 1 }));
  app.dispatch(remove({ id: 2 }));
  vi.advanceTimersByTime(4999);
  expect(app.titles()).toEqual({});
  app.dispatch(undo(1));
  vi.advanceTimersByTime(1);
  (await server.nextRequest()).reply(200);
  await app.idle();
  expect([app.titles(), app.requests]).toEqual([{ 1: 'one' }, ['DELETE /todos/2']]);
});

it("the server's row replaces its own guess, and not a newer one", async () => {
  const { renameEpic, todos } = await load('const renameEpic');
  const app = start(renameEpic, { todos }, { preloaded: { todos: [{ id: 1, title: 'one' }] } });
  app.dispatch(rename({ id: 1, title: ' first ' }));
  const first = await server.nextRequest();
  app.dispatch(rename({ id: 1, title: 'second' }));
  const second = await server.nextRequest();
  first.reply(200, { id: 1, title: 'first' });
  await app.firstOutcome();
  expect(app.screen().todos).toEqual([{ id: 1, title: 'second' }]);
  second.reply(422);
  await app.idle();
  expect(app.screen().todos).toEqual([{ id: 1, title: 'first' }]);
});

it('a rename of a new row waits for the real id', async () => {
  const { todosEpic, tempIds } = await load('const todosEpic');
  const app = start(todosEpic);
  const id = tempId();
  app.dispatch(add({ id, title: 'Tea' }));
  app.dispatch(rename({ id, title: 'Chai' }));
  (await server.nextRequest()).reply(201, { id: 3, title: 'Tea' });
  (await server.nextRequest()).reply(200);
  await app.idle();
  expect(app.requests).toEqual(['POST /todos', 'PATCH /todos/3']);
  expect([app.titles()[3], tempIds.keyOf(3)]).toEqual(['Chai', id]);
});

it.each([
  [200, {}],
  [422, { title: 'Too long' }],
  [500, { form: 'Not saved' }],
])('a form that gets a %i shows %o', async (status, errors) => {
  const app = start((await load('const renameEpic')).renameEpic);
  const submitted = (await load('function submit')).submit(app.dispatch, { id: 1, title: 'new' });
  (await server.nextRequest()).reply(status, { title: 'Too long' });
  expect(await submitted).toEqual(errors);
});

describe('a failed message', () => {
  async function failToSend() {
    const { unsent } = await load('const unsent');
    const app = start((await load('const todosEpic')).todosEpic, { unsent });
    const message = { id: tempId(), title: 'Hello' };
    app.dispatch(add(message));
    (await server.nextRequest()).reply(500);
    await app.idle();
    return { app, message };
  }

  it('stays on screen when a read follows', async () => {
    const { app, message } = await failToSend();
    app.dispatch(rebase({ type: 'loaded', payload: { 1: 'fresh' } }));
    expect(app.screen()).toEqual({ titles: { 1: 'fresh' }, unsent: [message] });
  });

  it('is listed once after a retry fails, and not at all after a retry succeeds', async () => {
    const { app, message } = await failToSend();
    app.dispatch(add(message));
    expect([app.titles()[message.id], app.screen().unsent]).toEqual(['Hello', []]);
    (await server.nextRequest()).reply(500);
    await app.idle();
    expect(app.screen().unsent).toEqual([message]);

    app.dispatch(add(message));
    (await server.nextRequest()).reply(201, { id: 3, title: 'Hello' });
    await app.idle();
    expect(app.screen()).toEqual({ titles: { 1: 'one', 2: 'two', 3: 'Hello' }, unsent: [] });
  });
});

it.each([
  [{ data: {} }, 'new', undefined],
  [{ errors: [{ message: 'No' }] }, 'one', [{ message: 'No' }]],
])('the GraphQL response %o leaves the title %s', async (response, title, data) => {
  vi.stubGlobal('mutate', async () => response);
  const app = start((await load('mutationEpic')).mutationEpic);
  app.dispatch(rename({ id: 1, title: 'new' }));
  const { error, payload } = await app.firstOutcome();
  expect([app.titles()[1], error && payload.data]).toEqual([title, data]);
});

it('a request that times out is retried with the same idempotency key', async () => {
  const app = start((await load('retryingEpic')).retryingEpic);
  app.dispatch(rename({ id: 1, title: 'new' }));
  const first = await server.nextRequest();
  vi.advanceTimersByTime(10_500);
  const second = await server.nextRequest();
  expect(second.key).toBe(first.key);
  second.reply(200);
  expect((await app.firstOutcome()).type).toBe(rename.commit.type);
});

it.each([
  [[1, 2], { 1: 'a', 2: 'b' }],
  [[2], { 1: 'one', 2: 'b' }],
  [[], { 1: 'one', 2: 'two' }],
])('a bulk write of which the server accepts %j leaves %o', async (accepted, rows) => {
  const saveAll = vi.fn(async (todos) => todos.filter(({ id }) => accepted.includes(id)));
  vi.stubGlobal('saveAll', saveAll);
  const app = start((await load('bulkEpic')).bulkEpic);
  app.dispatch(rename({ id: 1, title: 'a' }));
  app.dispatch(rename({ id: 2, title: 'b' }));
  await settle();
  expect(app.screens).toContainEqual({ titles: { 1: 'a', 2: 'b' } });
  expect([app.getState(), saveAll.mock.calls.length]).toEqual([{ titles: rows }, 1]);
});

it('a 401 logs the user out, and the queued request is never sent', async () => {
  const { retryingEpic } = await load('retryingEpic');
  const app = start([retryingEpic, (await load('logOutOn401')).logOutOn401]);
  app.dispatch(rename({ id: 1, title: 'a' }));
  app.dispatch(rename({ id: 2, title: 'b' }));
  (await server.nextRequest()).reply(401);
  await app.idle();
  expect([app.titles(), app.requests]).toEqual([{}, ['PATCH /todos/1']]);
});

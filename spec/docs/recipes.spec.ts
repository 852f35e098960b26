import { rmSync } from 'node:fs';
import { filter } from 'rxjs';
import { afterAll, expect, it, vi } from 'vitest';
import { until, useServer } from '../integrations/loopback';
import { createApp, settle } from '../support/store';
import { writeSamples } from './samples';

const folder = 'reports/recipes';
const load = writeSamples('docs/recipes.md', folder);
const { remove, rename } = await load('// app.ts');
const server = useServer();
const { fetch } = globalThis;

afterAll(() => rmSync(folder, { recursive: true }));

function titles(state = { 1: 'one', 2: 'two' }, { type, payload }) {
  if (type === rename.begin.type) return { ...state, [payload.id]: payload.title };
  if (type !== remove.begin.type) return state;
  const { [payload.id]: _, ...rest } = state;
  return rest;
}

function start(epic) {
  vi.stubGlobal('fetch', (path, init) => fetch(new URL(path, server.url()), init));
  const app = createApp({ titles }, epic);
  const ending = () => app.seen.find(({ type }) => /(commit|revert)$/.test(type));
  return { ...app, titles: () => app.screen().titles, ending: () => until(ending).then(ending) };
}

it('autosave sends partial patches as one', async () => {
  const app = start((await load('autosave')).autosave);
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

it.each([
  [200, {}],
  [422, { title: 'Too long' }],
  [500, { form: 'Not saved' }],
])('a form that gets a %i shows %o', async (status, errors) => {
  const app = start((await load('export const todos')).epic);
  const submitted = (await load('function submit')).submit(app.dispatch, { id: 1, title: 'new' });
  (await server.nextRequest()).reply(status, { title: 'Too long' });
  expect(await submitted).toEqual(errors);
});

it.each([
  [{ data: {} }, 'new', undefined],
  [{ errors: [{ message: 'No' }] }, 'one', [{ message: 'No' }]],
])('GraphQL that answers %o leaves the title %s', async (answer, title, data) => {
  vi.stubGlobal('mutate', async () => answer);
  const { renaming } = await load('renaming');
  const app = start((action$) => action$.pipe(filter(rename.match), renaming));
  app.dispatch(rename({ id: 1, title: 'new' }));
  const { error, payload } = await app.ending();
  expect([app.titles()[1], error && payload.data]).toEqual([title, data]);
});

it.each([
  [404, { 2: 'two' }],
  [403, { 1: 'one', 2: 'two' }],
])('a delete that gets a %i leaves %o', async (status, rows) => {
  const { removing } = await load('removing');
  const app = start((action$) => action$.pipe(filter(remove.match), removing));
  app.dispatch(remove({ id: 1 }));
  (await server.nextRequest()).reply(status);
  await app.ending();
  expect(app.titles()).toEqual(rows);
});

it.each([
  [[1, 2], { 1: 'a', 2: 'b' }],
  [[2], { 1: 'one', 2: 'b' }],
  [[], { 1: 'one', 2: 'two' }],
])('a bulk write of which the server takes %j leaves %o', async (taken, rows) => {
  const saveAll = vi.fn(async (todos) => todos.filter(({ id }) => taken.includes(id)));
  vi.stubGlobal('saveAll', saveAll);
  const app = start((await load('saveAll')).bulk);
  app.dispatch(rename({ id: 1, title: 'a' }));
  app.dispatch(rename({ id: 2, title: 'b' }));
  await settle();
  expect(app.screens).toContainEqual({ titles: { 1: 'a', 2: 'b' } });
  expect([app.getState(), saveAll.mock.calls.length]).toEqual([{ titles: rows }, 1]);
});

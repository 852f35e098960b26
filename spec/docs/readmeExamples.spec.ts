import { rmSync } from 'node:fs';
import { selectIsPending } from 'optimistic-epics';
import { afterAll, expect, it, vi } from 'vitest';
import { until, useServer } from '../integrations/loopback';
import { writeSamples } from './samples';

const folder = 'reports/readme-examples';
const load = writeSamples('README.md', folder);
const server = useServer();
const { fetch } = globalThis;

afterAll(() => rmSync(folder, { recursive: true }));

async function start() {
  vi.stubGlobal('fetch', (path, init) => fetch(new URL(path, server.url()), init));
  vi.resetModules();
  const { store, ...triggers } = await load('// post.ts');
  return {
    ...store,
    ...triggers,
    post: () => store.getState().post,
    idle: () => until(() => !selectIsPending(store.getState())),
  };
}

it('a failed like is reverted, and a later like is kept', async () => {
  const { dispatch, liked, post, idle } = await start();
  dispatch(liked());
  const first = await server.nextRequest();
  dispatch(liked());
  expect(post().likes).toBe(2);
  first.reply(500);
  (await server.nextRequest()).reply(200);
  await idle();
  expect(post().likes).toBe(1);
});

it('a new rating aborts the previous request and reverts its guess', async () => {
  const { dispatch, rated, post, idle } = await start();
  dispatch(rated(3));
  const first = await server.nextRequest();
  dispatch(rated(5));
  expect(post().stars).toBe(5);
  await first.closed;
  (await server.nextRequest()).reply(500);
  await idle();
  expect(post().stars).toBe(0);
});

it('the tags of one tick show in one update, share one request, and revert together', async () => {
  const { dispatch, subscribe, tagged, post, idle } = await start();
  const shown = new Set();
  subscribe(() => shown.add(post().tags.join()));
  dispatch(tagged('redux'));
  dispatch(tagged('rxjs'));
  const request = await server.nextRequest();
  expect(request.body).toEqual(['redux', 'rxjs']);
  expect([...shown]).toEqual(['', 'redux,rxjs']);
  request.reply(500);
  await idle();
  expect(post().tags).toEqual([]);
});

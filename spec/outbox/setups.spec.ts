import { readFileSync, readdirSync } from 'node:fs';
import 'fake-indexeddb/auto';
import { atom, refresh, revertAll, selectIsPending } from 'optimistic-epics';
import { createOutbox, keyValueStorage } from 'optimistic-epics/outbox';
import { combineReducers } from 'redux';
import { ofType } from 'redux-observable';
import { BehaviorSubject, filter, merge } from 'rxjs';
import { afterEach, expect, it, vi } from 'vitest';
import { createStore } from '../integrations/setups/persist';
import { createApi, createApp } from '../support/store';
import { drain } from './setups/drain';
import { like, loggedIn, loggedOut, session } from './setups/session';
import { createDisk, failure, open, rename, rows } from './support';

afterEach(() => void vi.useRealTimers().unstubAllGlobals());

const at = (path) => new URL(path, import.meta.url);
const until = (condition) => vi.waitUntil(condition, { interval: 1, timeout: 20_000 });

it.each(readdirSync(at('setups')))('the docs show %s exactly as it is tested', (name) => {
  const docs = readFileSync(at('../../docs/offline.md'), 'utf8');
  expect(docs).toContain(readFileSync(at(`setups/${name}`), 'utf8'));
});

it("the session epic renews the token, and keeps a user's writes at log-out unless revertAll() deletes them", async () => {
  const calls = createApi();
  const api = { like: (id) => calls({ payload: id }, {}), renewToken: vi.fn(async () => {}) };
  const likes = (state = [], action) =>
    like.begin.match(action) ? [...state, action.payload] : state;
  const app = createApp({ likes }, session(api));

  [loggedIn('ann'), like(1)].forEach(app.dispatch);
  await (await until(() => calls.calls[0])).fail(failure(401));
  await until(() => calls.calls[1]);
  expect([api.renewToken.mock.calls.length, app.screen().likes]).toEqual([1, [1]]);

  [loggedOut(), loggedIn('bob'), like(2)].forEach(app.dispatch);
  await until(() => calls.calls[2]);
  expect([calls.sent(), app.screen().likes]).toEqual([[1, 1, 2], [2]]);

  [atom([revertAll(), loggedOut()]), loggedIn('ann')].forEach(app.dispatch);
  await (await until(() => calls.calls[3])).succeed();
  [loggedOut(), loggedIn('bob'), like(3)].forEach(app.dispatch);
  await until(() => calls.calls[4]);
  expect(calls.sent()).toEqual([1, 1, 2, 1, 3]);
  app.dispatch(loggedOut());
});

it("redux-offline's stored queue is moved into the outbox once, in order", async () => {
  const old = (title, transaction) => ({
    type: 'RENAME',
    payload: { id: 1, title },
    meta: { offline: { effect: { url: '/rows/1', method: 'PUT' } }, transaction },
  });
  const queue = { busy: false, lastTransaction: 2, outbox: [old('a', 1), old('b', 2)] };
  vi.stubGlobal('localStorage', createDisk([['reduxPersist:offline', JSON.stringify(queue)]]));
  const page = await open({ isOnline: false });
  const resend = ({ payload }) => page.dispatch(rename(payload.id, payload.title));
  await drain(page.outbox, resend);
  await drain(page.outbox, resend);
  expect(page.disk.records().map(({ trigger }) => trigger)).toEqual([
    rename(1, 'a'),
    rename(1, 'b'),
  ]);
});

it('an app with redux-persist and `after` starts offline with its writes on the saved list, and then matches the server', async () => {
  vi.useFakeTimers();
  const disk = createDisk();
  const server = [
    { id: 1, title: 'one' },
    { id: 2, title: 'two' },
  ];

  async function visit(isOnline) {
    const online = new BehaviorSubject(isOnline);
    const rehydrated = new BehaviorSubject(false);
    const after = rehydrated.pipe(filter(Boolean));
    const outbox = createOutbox({ name: 'ann', storage: keyValueStorage(disk), online, after });
    const save = async ({ payload }) => Object.assign(server[payload.id - 1], payload);
    const load = async () => structuredClone(server);
    const loaded = (payload) => ({ type: 'loaded', payload });
    const epic = (action$) =>
      merge(
        action$.pipe(ofType('rename'), outbox.optimistic('rename', save)),
        online.pipe(filter(Boolean), refresh(load, { queue: outbox.queue, loaded })),
      );
    const storage = {
      getItem: async (key) => disk.getItem(key),
      setItem: async (key, value) => disk.setItem(key, value),
    };
    const { store, persistor } = createStore(combineReducers({ rows }), epic, {
      key: 'app',
      storage,
    });
    persistor.subscribe(() => rehydrated.next(persistor.getState().bootstrapped));
    await vi.advanceTimersByTimeAsync(100);
    return { ...store, online, titles: () => store.getState().rows.map(({ title }) => title) };
  }

  const first = await visit(true);
  first.online.next(false);
  first.dispatch(rename(1, 'mine'));
  await vi.advanceTimersByTimeAsync(100);
  server[1].title = 'theirs';

  const page = await visit(false);
  expect([page.titles(), server[0].title]).toEqual([['mine', 'two'], 'one']);
  page.online.next(true);
  await vi.advanceTimersByTimeAsync(100);
  expect([page.titles(), selectIsPending(page.getState())]).toEqual([['mine', 'theirs'], false]);
  expect([server[0].title, [...disk.items.keys()]]).toEqual(['mine', ['persist:app']]);
});

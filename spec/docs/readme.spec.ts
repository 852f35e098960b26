import { rmSync } from 'node:fs';
import { IDBFactory } from 'fake-indexeddb';
import 'fake-indexeddb/auto';
import { awaitOutcome, selectIsPending, tempId } from 'optimistic-epics';
import { firstValueFrom } from 'rxjs';
import { afterAll, expect, it, onTestFinished, vi } from 'vitest';
import { startJsonServer } from '../integrations/jsonServer';
import { writeSamples } from './samples';

const folder = 'reports/readme';
const load = writeSamples('README.md', folder);
const { fetch } = globalThis;
const eventually = (read) => expect.poll(read, { interval: 5, timeout: 20_000 });
const todo = (id, title, done = false) => ({ id, title, done });
const todos = [todo(1, 'Milk'), todo(2, 'Bread'), todo(3, 'Eggs')];

afterAll(() => {
  vi.unstubAllGlobals();
  rmSync(folder, { recursive: true });
});

/**
 * Stubs as much of a browser as the set-up uses. There is no `window`, because the set-up must not
 * need one. IndexedDB keeps its data from one visit to the next.
 */
function createBrowser(origin) {
  const navigator = { onLine: true };
  const events = new EventTarget();
  const globals = {
    navigator,
    indexedDB: new IDBFactory(),
    addEventListener: events.addEventListener.bind(events),
    removeEventListener: events.removeEventListener.bind(events),
    fetch: (path, init) =>
      navigator.onLine ? fetch(origin + path, init) : Promise.reject(new TypeError('offline')),
  };
  for (const [name, value] of Object.entries(globals)) vi.stubGlobal(name, value);

  return {
    setOnline(onLine) {
      navigator.onLine = onLine;
      events.dispatchEvent(new Event(onLine ? 'online' : 'offline'));
    },
    async visit() {
      vi.resetModules();
      const page = await load('// store.ts');
      onTestFinished(() => page.outbox.close());
      const rows = () => {
        const { ids, entities } = page.store.getState().todos;
        return ids.map((id) => entities[id]);
      };
      const failed = () => firstValueFrom(page.outbox.failed$);
      return { ...page, dispatch: page.store.dispatch, rows, failed };
    },
  };
}

it('the complete set-up keeps offline edits through a reload, and then saves them', async () => {
  const errors = vi.spyOn(console, 'error');
  const server = await startJsonServer({ todos }, { latency: 5 });
  const browser = createBrowser(server.url);

  const first = await browser.visit();
  await eventually(first.rows).toEqual(todos);
  browser.setOnline(false);
  const id = tempId();
  first.dispatch(first.added(todo(id, 'Tea')));
  first.dispatch(first.updated({ id, changes: { done: true } }));
  first.dispatch(first.removed(2));
  const guessed = [todos[0], todos[2], todo(id, 'Tea', true)];
  expect(first.rows()).toEqual(guessed);
  await first.outbox.close();

  const page = await browser.visit();
  await eventually(page.rows).toEqual(guessed);
  expect(selectIsPending(page.store.getState(), { key: id })).toBe(true);
  expect(server.data().todos).toEqual(todos);

  // The set-up refetches on reconnecting, so this change shows well before the next poll.
  await fetch(`${server.url}/todos/1`, { method: 'DELETE' });
  browser.setOnline(true);
  await eventually(page.rows).toEqual([todos[2], todo(4, 'Tea', true)]);
  await eventually(() => page.outbox.list()).toEqual([]);
  expect(server.data().todos).toEqual(page.rows());
  expect(page.outbox.tempIds.keyOf(4)).toBe(id);
  expect(errors).not.toHaveBeenCalled();
});

it('the complete set-up reverts a rejected edit, and keeps it in the failed list', async () => {
  const server = await startJsonServer({ todos });
  const page = await createBrowser(server.url).visit();
  await eventually(page.rows).toEqual(todos);

  await fetch(`${server.url}/todos/1`, { method: 'DELETE' });
  const outcome = awaitOutcome(page.dispatch, page.updated({ id: 1, changes: { title: 'Ham' } }));
  expect(page.rows()[0].title).toBe('Ham');
  expect(await outcome).toMatchObject({ status: 'reverted', error: { status: 404 } });
  expect(page.rows()[0].title).toBe('Milk');
  await eventually(page.failed).toMatchObject([{ operator: 'update', error: { status: 404 } }]);
});

it('the complete set-up treats a 404 to a DELETE as a success', async () => {
  const server = await startJsonServer({ todos });
  const page = await createBrowser(server.url).visit();
  await eventually(page.rows).toEqual(todos);

  await fetch(`${server.url}/todos/1`, { method: 'DELETE' });
  expect(await awaitOutcome(page.dispatch, page.removed(1))).toMatchObject({ status: 'committed' });
  expect([page.rows(), await page.failed()]).toEqual([todos.slice(1), []]);
});

import { rmSync } from 'node:fs';
import 'fake-indexeddb/auto';
import { awaitOutcome, selectIsPending, tempId } from 'optimistic-epics';
import { afterAll, expect, it, vi } from 'vitest';
import { startJsonServer } from '../integrations/jsonServer';
import { createDisk } from '../outbox/support';
import { writeSamples } from './samples';

const folder = 'reports/readme';
const load = writeSamples('README.md', folder);
const { fetch } = globalThis;
const eventually = (read) => expect.poll(read, { interval: 5, timeout: 30_000 });

afterAll(() => {
  vi.unstubAllGlobals();
  rmSync(folder, { recursive: true });
});

/** As much of a browser as the set-up uses. Its storage outlives a visit. */
function createBrowser(origin) {
  const navigator = { onLine: true };
  const window = new EventTarget();
  const globals = {
    navigator,
    window,
    addEventListener: window.addEventListener.bind(window),
    removeEventListener: window.removeEventListener.bind(window),
    localStorage: createDisk(),
    fetch: (path, init) =>
      navigator.onLine ? fetch(origin + path, init) : Promise.reject(new TypeError('offline')),
  };
  for (const [name, value] of Object.entries(globals)) vi.stubGlobal(name, value);

  return {
    setOnline(onLine) {
      navigator.onLine = onLine;
      window.dispatchEvent(new Event(onLine ? 'online' : 'offline'));
    },
    async visit() {
      vi.resetModules();
      const page = await load('// store.ts');
      const rows = () => {
        const { ids, entities } = page.store.getState().todos;
        return ids.map((id) => entities[id]);
      };
      return { ...page, dispatch: page.store.dispatch, rows };
    },
  };
}

it('the complete set-up takes edits through a reload while offline to json-server', async () => {
  const todo = (id, title, done = false) => ({ id, title, done });
  const errors = vi.spyOn(console, 'error');
  const todos = [todo(1, 'Milk'), todo(2, 'Bread'), todo(3, 'Eggs')];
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

  await fetch(`${server.url}/todos/1`, { method: 'DELETE' });
  browser.setOnline(true);
  await eventually(page.rows).toEqual([todos[2], todo(4, 'Tea', true)]);
  await eventually(() => page.outbox.list()).toEqual([]);
  expect(server.data().todos).toEqual(page.rows());
  expect(page.outbox.tempIds.keyOf(4)).toBe(id);

  await fetch(`${server.url}/todos/3`, { method: 'DELETE' });
  const outcome = awaitOutcome(page.dispatch, page.updated({ id: 3, changes: { title: 'Ham' } }));
  expect(page.rows()[0].title).toBe('Ham');
  expect(await outcome).toMatchObject({ status: 'reverted', error: { status: 404 } });
  expect(page.rows()[0].title).toBe('Eggs');
  expect(errors).not.toHaveBeenCalled();
  await page.outbox.close();
});

import { createOutbox } from 'optimistic-epics/outbox';
import { ofType } from 'redux-observable';
import { expect, it, vi } from 'vitest';
import { createApp } from '../support/store';
import { eventually, idle, openBrowser } from './browser';
import { useGuide } from './guide';
import { startServer } from './server';

const guide = useGuide('docs/platforms.md');

it.each([
  ['grants it', true, true],
  ['refuses it', false, false],
  ['has no navigator.storage', undefined, false],
])('asks once for persistent storage, in a browser that %s', async (_, granted, result) => {
  const server = await startServer(() => ({ status: 204 }));
  const browser = openBrowser(server.url);
  if (granted !== undefined) browser.navigator.storage = { persist: async () => granted };
  const outbox = createOutbox({ name: 'ann' });
  const save = outbox.optimistic('like', () => fetch('/likes', { method: 'POST' }));
  const app = createApp({ unused: (state = null) => state }, (action$) =>
    action$.pipe(ofType('like'), save),
  );
  const told = vi.fn();
  (await guide('protectStorage.ts')).protectStorage(outbox).subscribe(told);

  app.dispatch({ type: 'like' });
  await eventually(() => expect(app.types()).toContain('like/commit'));
  await outbox.list();
  browser.setOnline(false);
  await idle();
  expect(told).not.toHaveBeenCalled();

  app.dispatch({ type: 'like' });
  app.dispatch({ type: 'like' });
  await outbox.close();
  await eventually(() => expect(told.mock.calls).toEqual([[result]]));
});

import { refresh } from 'optimistic-epics';
import { createOutbox, memoryStorage } from 'optimistic-epics/outbox';
import { ofType } from 'redux-observable';
import { merge, timer } from 'rxjs';
import { afterEach, beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { createApp } from '../support/store';
import { like, likes, loaded, pass, status } from './support';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

/** Creates an app that polls every 5 s and saves likes through an outbox. */
async function startApp({ load, save }) {
  const outbox = createOutbox({ name: 'user', storage: memoryStorage(), onProblem() {} });
  onTestFinished(() => outbox.close());
  const app = createApp({ likes }, (action$) =>
    merge(
      timer(0, 5000).pipe(refresh(load, { queue: outbox.queue, loaded })),
      action$.pipe(ofType('like'), outbox.optimistic('like', save, { key: (a) => a.payload })),
    ),
  );
  await pass(1000);
  return app;
}

describe("refresh on an outbox's queue", () => {
  it("shows a colleague's row beside an edit that always gets a 500", async () => {
    let rows = { a: 0 };
    const { dispatch, screen } = await startApp({
      load: async () => rows,
      save: () => Promise.reject(status(500)),
    });
    dispatch(like('a'));
    rows = { a: 0, added: 0 };
    await pass(29_000);
    expect(screen().likes).toEqual({ a: 1 });
    await pass(2000);
    expect(screen().likes).toEqual({ a: 1, added: 0 });
  });

  it('never shows a like twice when its response was lost in a long outage', async () => {
    const applied = new Set();
    let isDown = false;
    const respond = async (body) => (isDown ? Promise.reject(new TypeError('fetch failed')) : body);
    const { dispatch, screen, screens } = await startApp({
      load: () => respond({ a: applied.size, b: isDown ? 0 : applied.size * 7 }),
      save: (_, { id }) => (applied.add(id), respond()),
    });
    isDown = true;
    dispatch(like('a'));
    await pass(600_000);
    isDown = false;
    await pass(5000);
    expect(screen().likes).toEqual({ a: 1, b: 7 });
    expect(Math.max(...screens.map((shown) => shown.likes.a))).toBe(1);
  });
});

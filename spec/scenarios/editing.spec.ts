import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { optimistic, rebase, selectIsPending } from 'optimistic-epics';
import { ofType } from 'redux-observable';
import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { createApi, createApp } from '../support/store';

const edit = (payload) => ({ type: 'edit', payload });
const loaded = (payload) => ({ type: 'loaded', payload });

function rows(state = { 1: { id: 1, title: 'old' }, 2: { id: 2, title: 'old' } }, action) {
  const { type, payload } = action;
  if (type === 'loaded') return { ...state, ...payload };
  if (type !== 'edit/begin' && !(type === 'edit/commit' && payload)) return state;
  return { ...state, [payload.id]: { ...state[payload.id], ...payload } };
}

function editor(options, api = createApi(), reducers = { rows }) {
  const app = createApp(reducers, (action$) =>
    action$.pipe(ofType('edit'), optimistic(api, options)),
  );
  const shown = (field) => [...new Set(app.screens.map((screen) => screen.rows[1][field]))];
  return { ...app, api, shown };
}

afterEach(() => vi.useRealTimers());

describe('editing rows', () => {
  it('supersedes only the edit of the same row under a keyed switch', () => {
    const app = editor({ concurrency: 'switch', key: ({ payload }) => payload.id });
    for (const [id, title] of [
      [1, 'a'],
      [2, 'b'],
      [1, 'c'],
    ]) {
      app.dispatch(edit({ id, title }));
    }
    expect(app.api.calls.map(({ signal }) => signal.aborted)).toEqual([true, false, false]);
    expect(Object.values(app.screen().rows).map(({ title }) => title)).toEqual(['c', 'b']);
    expect([1, 2, 3].map((key) => selectIsPending(app.getState(), { key }))).toEqual([
      true,
      true,
      false,
    ]);
  });

  it('shows each keystroke at once, and sends one request, with a debounce', () => {
    vi.useFakeTimers();
    const app = editor({ concurrency: 'switch', delay: 300 });
    for (const title of ['a', 'ab', 'abc']) {
      app.dispatch(edit({ id: 1, title }));
      expect(app.screen().rows[1].title).toBe(title);
      vi.advanceTimersByTime(200);
    }
    vi.runAllTimers();
    expect(app.api.sent()).toEqual([{ id: 1, title: 'abc' }]);
  });

  it("says that an aborted write was sent, which isn't an error, when the server has applied it", async () => {
    let applied;
    let onClose;
    const closed = new Promise((resolve) => (onClose = resolve));
    const server = createServer(async (request, response) => {
      response.on('close', onClose);
      applied = await text(request);
      app.dispatch({ type: 'undo' });
    });
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    onTestFinished(() => server.close().closeAllConnections());
    const url = `http://127.0.0.1:${server.address().port}`;
    const app = createApp({ rows }, (action$) =>
      action$.pipe(
        ofType('edit'),
        optimistic(
          ({ payload }, { signal }) => fetch(url, { method: 'PUT', body: payload.title, signal }),
          {
            cancelOn: () => action$.pipe(ofType('undo')),
          },
        ),
      ),
    );
    app.dispatch(edit({ id: 1, title: 'new' }));
    await closed;
    const [{ error, meta }] = app.ofType('edit/revert');
    expect([applied, app.screen().rows[1].title, error]).toEqual(['new', 'old', undefined]);
    expect(meta.transaction).toMatchObject({ reason: 'cancelled', sent: true });
  });

  it('shows the new title throughout a poll that brings the old one', async () => {
    const app = editor();
    app.dispatch(edit({ id: 1, title: 'new' }));
    app.screens.length = 0;
    app.dispatch(rebase(loaded({ 1: { id: 1, title: 'old', done: true } })));
    await app.api.calls[0].succeed();
    expect([app.shown('title'), app.shown('done')]).toEqual([['new'], [true]]);
  });

  it.each([
    [true, [false]],
    [false, [true]],
  ])(
    'with replace: %s, shows %j when the response to ticking a box arrives after it was unticked',
    async (replace, shown) => {
      const app = editor({ replace });
      [edit({ id: 1, done: true }), edit({ id: 1, done: false })].forEach(app.dispatch);
      app.screens.length = 0;
      await app.api.calls[0].succeed({ id: 1, done: true });
      expect(app.shown('done')).toEqual(shown);
    },
  );

  it('shows one copy of a comment that the server pushes before it responds', async () => {
    const adding = ['edit/begin', 'edit/commit', 'echo'];
    const comments = (state = [], { type, payload }) =>
      adding.includes(type) ? [...state, payload] : state;
    const app = editor({ replace: true }, createApi(), { comments });
    app.dispatch(edit('Hi'));
    app.dispatch(rebase({ type: 'echo', payload: 'Hi' }, { includes: [app.api.calls[0].id] }));
    await app.api.calls[0].succeed('Hi');
    expect(app.screens.slice(1)).toEqual([{ comments: ['Hi'] }, { comments: ['Hi'] }]);
  });
});

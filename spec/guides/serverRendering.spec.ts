import { Suspense, StrictMode, createElement, lazy } from 'react';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { createApi, createApp, settle } from '../support/store';
import { afterRetries, eventually, idle, openBrowser, viewOf, waitSeconds } from './browser';
import { useGuide } from './guide';
import { startServer } from './server';

const guide = useGuide('docs/platforms.md');
const rows = [{ id: 1, title: 'Milk' }];

/** Evaluates the page's files anew. Returns a component that shows the row, and its provider. */
async function loadPage() {
  vi.resetModules();
  const { useDispatch, useSelector } = await import('react-redux');
  const { renamed, StoreProvider } = await guide('store.ts', 'StoreProvider.tsx');
  function Todo() {
    const dispatch = useDispatch();
    const { id, title } = useSelector(({ todos }) => todos[0]);
    const onClick = () => dispatch(renamed({ id, title: `${title}!` }));
    return createElement('button', { onClick }, title);
  }
  const tree = (props, ...children) =>
    createElement(StrictMode, null, createElement(StoreProvider, props, ...children));
  return { Todo, tree };
}

describe('server rendering', () => {
  it('renders each request from its own store, and starts no timer or request', async () => {
    expect(typeof window).toBe('undefined');
    const spies = [
      vi.spyOn(globalThis, 'setInterval'),
      vi.spyOn(globalThis, 'fetch'),
      vi.spyOn(console, 'error'),
    ];
    const { renderToString } = await import('react-dom/server');
    const { Todo, tree } = await loadPage();
    const render = (userId, title) =>
      renderToString(tree({ userId, rows: [{ id: 1, title }] }, createElement(Todo)));
    expect([render('ann', 'Milk'), render('bob', 'Tea')]).toEqual([
      '<button>Milk</button>',
      '<button>Tea</button>',
    ]);
    await idle();
    for (const spy of spies) expect(spy).not.toHaveBeenCalled();
  });

  it('hydrates without a mismatch, restores a waiting write and sends it once', async () => {
    const server = await startServer(({ body }) => ({ status: 200, body: body ?? rows }));
    const browser = openBrowser(server.url);
    const { renderToString } = await import('react-dom/server');
    const { hydrateRoot } = await import('react-dom/client');
    const mismatches = [];

    /** The page shows the row twice. The second copy hydrates only when `loadRest` is called. */
    async function visit() {
      const { Todo, tree } = await loadPage();
      const page = (Second) =>
        tree(
          { userId: 'ann', rows },
          createElement(Todo),
          createElement(Suspense, null, createElement(Second)),
        );
      let loadRest;
      const rest = new Promise((resolve) => (loadRest = () => resolve({ default: Todo })));
      const container = document.body.appendChild(document.createElement('div'));
      container.innerHTML = renderToString(page(Todo));
      const root = hydrateRoot(container, page(lazy(() => rest)), {
        onRecoverableError: (error) => mismatches.push(error),
      });
      onTestFinished(() => root.unmount());
      return { ...viewOf(container), root, loadRest };
    }

    const first = await visit();
    await afterRetries(() => expect(server.requests).not.toEqual([]));
    browser.setOnline(false);
    await first.click('Milk');
    await first.find('button', 'Milk!');
    first.root.unmount();
    await idle();

    const second = await visit();
    await eventually(() => expect(second.text()).toBe('Milk!Milk'));
    second.loadRest();
    await eventually(() => expect(second.text()).toBe('Milk!Milk!'));
    browser.setOnline(true);
    await afterRetries(() => expect(server.writes()).not.toEqual([]));
    await idle();
    expect(server.writes().map(({ body }) => body)).toEqual([{ id: 1, title: 'Milk!' }]);
    expect(mismatches).toEqual([]);

    second.root.unmount();
    await idle();
    const count = server.requests.length;
    await waitSeconds(60);
    expect(server.requests).toHaveLength(count);
  });
});

describe('a hydration action', () => {
  const HYDRATE = '__NEXT_REDUX_WRAPPER_HYDRATE__';

  it.each([
    ['keeps a pending guess with rebaseOn', true, 'Oat milk'],
    ['wipes the guess without rebaseOn', false, 'Cream'],
  ])('%s', async (_, hasMiddleware, title) => {
    const { optimistic } = await import('optimistic-epics');
    const { filter } = await import('rxjs');
    const { renamed, todos } = await guide('store.ts');
    const { rebaseOn } = await guide('rebaseOn.ts');
    const api = createApi();
    const app = createApp(
      {
        todos: (state = rows, action) =>
          action.type === HYDRATE ? action.payload.todos : todos.reducer(state, action),
      },
      (action$) => action$.pipe(filter(renamed.match), optimistic(api)),
      { ahead: hasMiddleware ? [rebaseOn(HYDRATE)] : [] },
    );
    app.dispatch(renamed({ id: 1, title: 'Oat milk' }));
    app.dispatch({ type: HYDRATE, payload: { todos: [{ id: 1, title: 'Cream' }] } });
    await settle();
    expect(app.screen().todos).toEqual([{ id: 1, title }]);
    await api.calls[0].fail();
    expect(app.screen().todos).toEqual([{ id: 1, title: 'Cream' }]);
  });
});

import { createElement } from 'react';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { rtkQueryWithConflicts } from '../docs/rtkQueryWithConflicts';
import { afterRetries, eventually, idle, openBrowser, waitSeconds } from './browser';
import { useFiles, useGuide } from './guide';
import { startPostsServer } from './postsServer';

const PAGE = 'docs/rtk-query.md';
const guide = useGuide(PAGE);
const withInfiniteQuery = useGuide(PAGE, {
  'cache.ts': [['for (const post of', 'posts = entry.data.pages.flat();\n$&']],
});

const withoutWaiting = useGuide(PAGE, { 'epics.ts': [[/^ *audit\(.*/m, '']] });
const withoutRestoration = useGuide(PAGE, { 'store.ts': [['epics.run(restoration);', '']] });

// RTK Query keeps its listeners in a module that a simulated reload does not evaluate again.
vi.mock('@reduxjs/toolkit/query', async (importOriginal) => {
  const original = await importOriginal();
  let removeListeners;
  function setupListeners(dispatch) {
    removeListeners?.();
    removeListeners = original.setupListeners(dispatch);
    onTestFinished(removeListeners);
  }
  return { ...original, setupListeners };
});

const FILES = ['baseQuery.ts', 'api.ts', 'cache.ts', 'store.ts', 'App.tsx'];

async function start(load = guide, files = FILES) {
  const server = await startPostsServer();
  const browser = openBrowser(server.url);
  const app = {
    server,
    browser,
    async reload() {
      Object.assign(app, await browser.visit(load, ...files));
    },
    query: (name, arg) => app.store.dispatch(app.api.endpoints[name].initiate(arg)),
    cached: (name, arg) => app.api.endpoints[name].select(arg)(app.store.getState()),
    like: (id) => app.store.dispatch(app.liked({ id })),
    render: (page) => browser.render(app.store, createElement(app.App, { page })),
    reads: () => server.requests.filter(({ method }) => method === 'GET').map(({ url }) => url),
    sent: () => afterRetries(async () => expect(await app.outbox.list()).toEqual([])),
  };
  await app.reload();
  return app;
}

describe('guesses', () => {
  it('show in every cached copy, and in a page that loads while they wait', async () => {
    const errors = vi.spyOn(console, 'error');
    const app = await start();
    await app.query('getPost', 1);
    await app.query('getPosts', 2);
    const otherPage = app.cached('getPosts', 2).data;
    app.outbox.pause();
    app.like(1);
    app.store.dispatch(app.edited({ id: 1, changes: { title: 'New' } }));
    const guessed = { id: 1, title: 'New', likes: 1 };
    expect(app.cached('getPost', 1).data).toEqual(guessed);

    expect((await app.query('getPosts', 1)).data[0]).toEqual(guessed);
    expect(app.cached('getPosts', 2).data).toBe(otherPage);
    app.outbox.resume();
    await app.sent();
    expect([app.server.posts[0], app.cached('getPost', 1).data]).toEqual([guessed, guessed]);
    expect(errors).not.toHaveBeenCalled();
  });

  it('are taken back with a message if the server refuses them', async () => {
    const app = await start();
    const view = await app.render(1);
    const liking = app.server.holdNext('POST');
    await view.click('0 likes');
    await view.find('li', 'Post 1 1 likes');
    await (await liking).respond({ status: 403 });
    await view.find('p', 'Your like was not saved.');
    await view.find('li', 'Post 1 0 likes');
  });
});

describe('tags', () => {
  it('refetch only the entries with the post after a commit', async () => {
    const app = await start();
    await app.query('getPosts', 1);
    await app.query('getPosts', 2);
    app.server.posts[0].likes = 10;
    app.like(1);
    await eventually(() => expect(app.cached('getPosts', 1).data[0].likes).toBe(11));
    expect(app.reads()).toEqual([1, 2, 1].map((page) => `/api/posts?page=${page}`));
  });

  it.each([
    ['once after a backlog', guide, 1],
    ['during a backlog if the epic does not wait', withoutWaiting, 3],
  ])('refetch %s', async (_, load, refetches) => {
    const app = await start(load);
    await app.query('getPosts', 1);
    app.outbox.pause();
    for (let count = 0; count < 6; count++) app.like(1);
    app.server.holdAll();
    app.outbox.resume();
    // Each like takes a second, and each read takes no time.
    await eventually(async () => {
      await idle();
      const [request] = app.server.held();
      if (request?.method === 'POST') await waitSeconds(1);
      await request?.respond();
      expect(await app.outbox.list()).toEqual([]);
      expect(app.reads().length).toBeGreaterThan(1);
      expect(app.cached('getPosts', 1).status).toBe('fulfilled');
    });
    expect(app.cached('getPosts', 1).data[0].likes).toBe(6);
    expect(Math.min(app.reads().length - 1, 3)).toBe(refetches);
  });

  it('refetch after 30 seconds if another write is still waiting', async () => {
    const app = await start();
    await app.query('getPosts', 1);
    const liking = app.server.holdNext('POST');
    app.like(1);
    const like = await liking;
    app.outbox.pause();
    app.like(3);
    await like.respond();
    await eventually(async () => expect(await app.outbox.list()).toHaveLength(1));
    await waitSeconds(29);
    expect(app.reads()).toHaveLength(1);
    await waitSeconds(1);
    await eventually(() => expect(app.reads()).toHaveLength(2));
  });

  it('refetch a page whose last fetch failed, although it provides no post', async () => {
    const app = await start();
    await app.query('getPosts', 1);
    const reading = app.server.holdNext('GET');
    app.query('getPosts', 1);
    await (await reading).respond({ status: 503 });
    await eventually(() => expect(app.cached('getPosts', 1).isError).toBe(true));
    app.server.posts[0].likes = 5;
    app.like(1);
    await eventually(() => expect(app.cached('getPosts', 1).data[0].likes).toBe(6));
  });

  it('bring back a cancelled like that the server had applied', async () => {
    const app = await start();
    await app.query('getPost', 1);
    const liking = app.server.holdNext('POST');
    app.like(1);
    await (await liking).process();
    await app.outbox.discard((await app.outbox.list())[0].id);
    await eventually(() => expect(app.reads()).toHaveLength(2));
    await eventually(() => expect(app.cached('getPost', 1).data.likes).toBe(1));
  });
});

describe('the base query', () => {
  it("passes on the server's error", async () => {
    const app = await start();
    const { error } = await app.query('getPost', 9);
    expect(error).toEqual({ status: 404, data: { message: 'No such post' } });
  });

  it('fails a fetch after 10 seconds', async () => {
    const app = await start();
    const reading = app.server.holdNext('GET');
    const view = await app.render(1);
    await reading;
    await waitSeconds(10);
    await view.find('p', 'The posts could not be loaded.');
    expect(app.cached('getPosts', 1).error.status).toBe('FETCH_ERROR');
  });

  it('closes the connection of a query that is aborted', async () => {
    const app = await start();
    const reading = app.server.holdNext('GET');
    const query = app.query('getPost', 1);
    await reading;
    query.abort();
    expect((await query).error.name).toBe('AbortError');
    await eventually(() => expect(app.server.held()).toEqual([]));
  });

  it('never sends a query that is aborted while it waits for a write', async () => {
    const app = await start();
    const liking = app.server.holdNext('POST');
    app.like(1);
    const like = await liking;
    const query = app.query('getPost', 3);
    await idle();
    query.abort();
    await like.respond();
    await app.sent();
    await app.query('getPost', 4);
    expect(app.reads()).toEqual(['/api/posts/4']);
  });

  it('sends a mutation once, even if a write starts meanwhile', async () => {
    const app = await start();
    const { endpoints } = app.api.injectEndpoints({
      endpoints: (build) => ({
        rename: build.mutation({ query: (body) => ({ url: 'posts/2', method: 'PATCH', body }) }),
      }),
    });
    const renaming = app.server.holdNext('PATCH');
    const mutation = app.store.dispatch(endpoints.rename.initiate({ title: 'New' }));
    const rename = await renaming;
    app.like(1);
    await app.sent();
    await rename.respond();
    expect((await mutation).data.title).toBe('New');
    expect(app.server.writes().map(({ method }) => method)).toEqual(['PATCH', 'POST']);
  });

  it('stops waiting for a write that keeps failing, and is right once the write ends', async () => {
    const app = await start();
    app.server.holdAll();
    app.like(1);
    const respond = (response) =>
      Promise.all(
        app.server.held().map((held) => held.respond(held.method === 'GET' ? undefined : response)),
      );
    await eventually(() => expect(app.server.held()).toHaveLength(1));
    await app.server.held()[0].loseResponse();
    const started = Date.now();
    app.query('getPost', 1);
    await afterRetries(async () => {
      await respond({ status: 503 });
      expect(app.cached('getPost', 1).data.likes).toBe(2);
    });
    expect(Date.now() - started).toBeGreaterThanOrEqual(29_000);

    // The write has used up its time, so a later query does not wait for it again.
    const next = Date.now();
    app.query('getPost', 2);
    await afterRetries(async () => {
      await respond({ status: 503 });
      expect(app.cached('getPost', 2).isSuccess).toBe(true);
    });
    expect(Date.now() - next).toBeLessThan(29_000);

    await afterRetries(async () => {
      await respond();
      expect(app.cached('getPost', 1).data.likes).toBe(1);
    });
  });
});

describe('offline', () => {
  it('shows the saved page and a waiting like after a reload, and then sends it', async () => {
    const errors = vi.spyOn(console, 'error');
    const app = await start();
    let view = await app.render(1);
    await view.click('0 likes');
    await app.sent();
    app.browser.setOnline(false);
    await view.click('1 likes');

    await app.reload();
    view = await app.render(1);
    await view.find('li', 'Post 1 2 likes');
    await eventually(() => expect(app.cached('getPosts', 1).isError).toBe(true));
    await view.find('li', 'Post 1 2 likes');

    app.server.posts[1].likes = 7;
    app.browser.setOnline(true);
    await app.sent();
    await view.find('li', 'Post 2 7 likes');
    await view.find('li', 'Post 1 2 likes');
    expect(app.server.posts[0].likes).toBe(2);
    expect(errors).not.toHaveBeenCalled();
  });

  it.each([
    ['Retry', 1],
    ['Discard', 0],
  ])(
    'lists a refused like after a reload, and "%s" leaves a count of %i',
    async (button, likes) => {
      const app = await start();
      const liking = app.server.holdNext('POST');
      app.like(1);
      await (await liking).respond({ status: 403 });
      await app.sent();

      await app.reload();
      const view = await app.render(1);
      await view.find('p', 'Could not save your like: HTTP status 403');
      await view.click(button);
      await eventually(() => expect(view.text()).not.toContain('Could not save'));
      await app.sent();
      expect(app.server.posts[0].likes).toBe(likes);
    },
  );

  it('refetches a restored page that is first shown later', async () => {
    const app = await start();
    await app.query('getPosts', 2);
    await app.reload();
    await eventually(() => expect(app.cached('getPosts', 2).isSuccess).toBe(true));
    app.server.posts[2].likes = 7;
    await (await app.render(2)).find('li', 'Post 3 7 likes');
  });

  /** Reloads while page 1 is loading for the first time, and page 2 is being refetched. */
  async function reloadDuringQueries(load) {
    const app = await start(load);
    await app.query('getPosts', 2);
    for (const page of [1, 2]) {
      const reading = app.server.holdNext('GET');
      app.query('getPosts', page);
      await reading;
    }
    await app.reload();
    await eventually(() => expect(app.cached('getPosts', 2).data).toHaveLength(2));
    return app;
  }
  const statuses = (app) => [1, 2].map((page) => app.cached('getPosts', page).status);

  // Redux Toolkit before 2.15 never fetches an entry whose status is pending.
  it('ends the queries that were saved while pending, and loads their pages', async () => {
    const app = await reloadDuringQueries(guide);
    expect(statuses(app)).toEqual(['uninitialized', 'fulfilled']);
    app.server.posts[2].likes = 7;
    await (await app.render(1)).find('li', 'Post 1 0 likes');
    await (await app.render(2)).find('li', 'Post 3 7 likes');
  });

  it('leaves those queries pending without the restoration epic', async () => {
    expect(statuses(await reloadDuringQueries(withoutRestoration))).toEqual(['pending', 'pending']);
  });
});

describe.each([
  ['is dropped', FILES, undefined],
  ['is kept by offlinePages.ts', [...FILES, 'offlinePages.ts'], 'Post 3'],
])('a saved page %s', (_, files, title) => {
  async function titleAfterOfflineReload(app) {
    await waitSeconds(2);
    // An `offline` event would change the cache's config, and make every tab save again.
    app.browser.navigator.onLine = false;
    await app.reload();
    await eventually(() => expect(app.cached('getPosts', 1).data).toHaveLength(2));
    return app.cached('getPosts', 2).data?.[0].title;
  }

  it('when a tab that has not shown it saves last', async () => {
    const app = await start(guide, files);
    await app.query('getPosts', 1);
    await waitSeconds(2);
    const second = await app.browser.openTab(guide, ...files);
    await second.store.dispatch(second.api.endpoints.getPosts.initiate(2));
    await waitSeconds(2);
    app.server.posts[0].likes = 7;
    await app.query('getPosts', 1);
    expect(await titleAfterOfflineReload(app)).toBe(title);
  });

  it('when its tag is invalidated while no component shows it', async () => {
    const app = await start(guide, files);
    await app.query('getPosts', 1);
    const query = app.query('getPosts', 2);
    await query;
    query.unsubscribe();
    app.like(3);
    await app.sent();
    expect(await titleAfterOfflineReload(app)).toBe(title);
  });
});

describe('with the files of the conflicts guide', () => {
  const withConflicts = useFiles(rtkQueryWithConflicts());

  /** Renames and likes the first post offline while another user changes it, reloads and reconnects. */
  async function editBesideColleague(theirs) {
    const app = await start(withConflicts);
    let view = await app.render(1);
    await view.find('li', 'Post 1');
    app.browser.setOnline(false);
    await view.click('Post 1');
    (await view.find('input')).value = 'Mine';
    await view.click('Save');
    await view.click('0 likes');
    Object.assign(app.server.posts[0], theirs);

    await app.reload();
    view = await app.render(1);
    await view.find('li', 'Mine 1 likes');
    app.browser.setOnline(true);
    await app.sent();
    return { app, view };
  }

  it("saves an edit beside another user's change to a different field", async () => {
    const { app, view } = await editBesideColleague({ likes: 5 });
    await view.find('li', 'Mine 6 likes');
    expect(app.server.posts[0]).toEqual({ id: 1, title: 'Mine', likes: 6 });
    expect(view.text()).not.toContain('Keep mine');
  });

  it.each([
    ['Keep mine', 'Mine'],
    ['Keep theirs', 'Theirs'],
  ])('asks about a conflict, and "%s" saves %s', async (button, title) => {
    const { app, view } = await editBesideColleague({ title: 'Theirs' });
    await view.find('p', 'You set title to “Mine”, but it is now “Theirs”.');
    await view.find('li', 'Theirs 1 likes');
    await view.click(button);
    await eventually(() => expect(view.text()).not.toContain('Keep mine'));
    await app.sent();
    await view.find('li', `${title} 1 likes`);
    expect(app.server.posts[0]).toEqual({ id: 1, title, likes: 1 });
  });

  it('lists a refused write as failed, but does not list a conflict', async () => {
    const { app, view } = await editBesideColleague({ title: 'Theirs' });
    app.like(9);
    await view.find('p', 'Could not save your like');
    await view.find('button', 'Keep mine');
    expect(view.text().match(/Retry/g)).toHaveLength(1);
  });

  it('asks about a conflict even if the posts cannot be loaded', async () => {
    const { app } = await editBesideColleague({ title: 'Theirs' });
    app.browser.setOnline(false);
    const view = await app.render(2);
    await view.find('p', 'The posts could not be loaded.');
    await view.find('p', 'You set title to “Mine”, but it is now “Theirs”.');
  });
});

describe('without the outbox', () => {
  const withQueue = useGuide(PAGE, {
    'baseQuery.ts': [
      ['{ refresh }', '{ createQueue, refresh }'],
      [/createOutbox\(.*\)/, '{ queue: createQueue(), close() {} }'],
    ],
    'epics.ts': [
      ['selectIsPending,', 'optimistic, $&'],
      [/outbox\.optimistic\(\s*'\w+',/g, 'optimistic('],
      [/\{ key:/g, '{ queue: outbox.queue, key:'],
    ],
    'store.ts': [[/.*(outbox\.persist|run\(restoration).*/g, '']],
  });

  it('counts a like once if the query refetches while the like is in flight', async () => {
    const app = await start(withQueue);
    const query = app.query('getPost', 1);
    await query;
    const liking = app.server.holdNext('POST');
    app.like(1);
    const like = await liking;
    await like.process();
    const refetching = query.refetch();
    await idle();
    expect(app.reads()).toHaveLength(1);
    await like.respond();
    expect((await refetching).data.likes).toBe(1);
  });
});

it('an infinite query doubles a pending like when it adds a page, as the guide warns', async () => {
  const app = await start(withInfiniteQuery);
  const { feed } = app.api.injectEndpoints({
    endpoints: (build) => ({
      feed: build.infiniteQuery({
        infiniteQueryOptions: {
          initialPageParam: 1,
          getNextPageParam: (_, pages) => pages.length + 1,
        },
        query: ({ pageParam }) => `posts?page=${pageParam}`,
      }),
    }),
  }).endpoints;
  await app.store.dispatch(feed.initiate());
  app.outbox.pause();
  app.like(1);
  const { data } = await app.store.dispatch(feed.initiate(undefined, { direction: 'forward' }));
  expect(data.pages[0][0].likes).toBe(2);
});

import { configureStore } from '@reduxjs/toolkit';
import { createApi, fetchBaseQuery } from '@reduxjs/toolkit/query';
import { awaitOutcome } from 'optimistic-epics';
import { expect, it, vi } from 'vitest';
import { createRandom } from '../simulation/random';
import { eventually, idle, openBrowser } from './browser';
import { useGuide } from './guide';
import { startPostsServer } from './postsServer';

const PAGE = 'docs/rtk-query.md';
const SEEDS = Array.from({ length: Number(process.env.SEEDS ?? 12) }, (_, index) => index + 1);
const STEPS = 60;
/** A pause makes a waiting query overdue, so that likes wait for it. All of them stay under `maxHold`. */
const PAUSE_MS = 2000;
const MAX_PAUSES = 10;
const QUERIES = [
  ['getPosts', 1],
  ['getPosts', 2],
  ['getPost', 1],
];
/** Other users like in thousands, so the last three digits of a count are this user's likes. */
const OTHERS = 1000;

// An app is `{ api, store, like(id) }`, where `like` resolves with whether the like was saved.

const fromGuide = (load) => async (browser) => {
  const page = await browser.visit(load, 'baseQuery.ts', 'api.ts', 'cache.ts', 'store.ts');
  const like = async (id) =>
    (await awaitOutcome(page.store.dispatch, page.liked({ id }))).status === 'committed';
  return { ...page, like };
};

/** RTK Query alone: patch the cache when the mutation starts, and undo the patches if it fails. */
function withCachePatches() {
  const api = createApi({
    baseQuery: fetchBaseQuery({ baseUrl: '/api' }),
    tagTypes: ['Post'],
    endpoints: (build) => ({
      getPosts: build.query({
        query: (page) => `posts?page=${page}`,
        providesTags: (posts = []) => posts.map(({ id }) => ({ type: 'Post', id })),
      }),
      getPost: build.query({
        query: (id) => `posts/${id}`,
        providesTags: (_post, _error, id) => [{ type: 'Post', id }],
      }),
      like: build.mutation({
        query: (id) => ({ url: `posts/${id}/likes`, method: 'POST' }),
        invalidatesTags: (_post, _error, id) => [{ type: 'Post', id }],
        onQueryStarted(id, { dispatch, queryFulfilled }) {
          const addLike = (data) => {
            for (const post of [data].flat()) if (post.id === id) post.likes++;
          };
          const patches = QUERIES.map(([name, arg]) =>
            dispatch(api.util.updateQueryData(name, arg, addLike)),
          );
          queryFulfilled.catch(() => patches.forEach((patch) => patch.undo()));
        },
      }),
    }),
  });
  const store = configureStore({
    reducer: { api: api.reducer },
    middleware: (defaults) => defaults().concat(api.middleware),
  });
  const like = async (id) => !(await store.dispatch(api.endpoints.like.initiate(id))).error;
  return { api, store, like };
}

/**
 * The server holds every request, and the seed decides when each is processed, answered or refused,
 * between the user's likes and refetches. Returns the wrong counts that were in the cache.
 */
async function simulate(startApp, seed, { losesResponses = false } = {}) {
  const random = createRandom(seed);
  const server = await startPostsServer();
  const browser = openBrowser(server.url);
  const { api, store, like } = await startApp(browser);
  const queries = QUERIES.map(([name, arg]) => store.dispatch(api.endpoints[name].initiate(arg)));
  await Promise.all(queries);
  server.holdAll();

  const wrong = new Set();
  const tallies = server.posts.map(() => ({ clicked: 0, shown: 0, refused: 0, failed: 0 }));
  let unsettled = 0;
  let lost = 0;
  let pauses = 0;
  const cachedPosts = () =>
    QUERIES.flatMap(([name, arg]) => api.endpoints[name].select(arg)(store.getState()).data);

  // A count may be either value only during a click, or while a refusal is on its way to the app.
  function check() {
    for (const { id, likes } of cachedPosts()) {
      const { clicked, shown, refused, failed } = tallies[id - 1];
      const own = likes % OTHERS;
      if (own < shown - refused || own > clicked - failed) {
        wrong.add(`Post ${id} had ${own} likes, after ${clicked} clicks and ${refused} refusals.`);
      }
    }
  }
  store.subscribe(check);

  async function settle() {
    await idle();
    await eventually(() => expect(server.held()).toHaveLength(browser.requestsInFlight()));
    await idle();
    check();
  }

  function click() {
    const id = random.pick([1, 1, 2, 3]);
    const tally = tallies[id - 1];
    tally.clicked++;
    unsettled++;
    like(id).then((saved) => {
      unsettled--;
      if (!saved) tally.failed++;
    });
    return idle().then(() => tally.shown++);
  }

  const applied = new Set();
  async function advance(request) {
    if (request.response) {
      const isLost = losesResponses && applied.has(request) && lost < 2 && random.chance(0.3);
      if (!isLost) return request.respond();
      lost++;
      return request.loseResponse();
    }
    if (request.method === 'GET') return request.process();
    const key = request.headers['idempotency-key'];
    const isRepeat = key && [...applied].some(({ headers }) => headers['idempotency-key'] === key);
    if (!isRepeat && random.chance(0.25)) {
      tallies[request.path.split('/')[3] - 1].refused++;
      return request.respond({ status: 403 });
    }
    applied.add(request);
    return request.process();
  }

  for (let step = 0; step < STEPS; step++) {
    // Sorted, because requests that leave together may arrive in any order.
    const held = server.held().sort((a, b) => a.url.localeCompare(b.url));
    const roll = random.next();
    if (roll < 0.15) await click();
    else if (roll < 0.3) random.pick(queries).refetch();
    else if (roll < 0.35) random.pick(server.posts).likes += OTHERS;
    else if (roll < 0.45 && pauses++ < MAX_PAUSES) vi.advanceTimersByTime(PAUSE_MS);
    else if (held.length) await advance(random.pick(held));
    await settle();
  }

  async function drain() {
    while (unsettled || server.held().length) {
      if (server.held().length) await server.held()[0].respond();
      else vi.advanceTimersByTime(100);
      await settle();
    }
  }
  await drain();
  for (const query of queries) query.refetch();
  await settle();
  await drain();
  await eventually(() => expect(cachedPosts()).toEqual([...server.posts, server.posts[0]]));
  expect(server.posts.map(({ likes }) => likes % OTHERS)).toEqual(
    tallies.map(({ clicked, refused }) => clicked - refused),
  );

  await browser.close();
  server.close();
  return [...wrong];
}

const guide = fromGuide(useGuide(PAGE));

it.each(SEEDS)('the guide never caches a wrong count (seed %i)', async (seed) => {
  expect(await simulate(guide, seed)).toEqual([]);
});

it.each(SEEDS)('the guide never does so when responses are lost (seed %i)', async (seed) => {
  expect(await simulate(guide, seed, { losesResponses: true })).toEqual([]);
});

it.for([
  ['patching the cache in onQueryStarted', withCachePatches],
  [
    'the guide without refresh',
    fromGuide(useGuide(PAGE, { 'baseQuery.ts': [["api.type === 'mutation'", 'true']] })),
  ],
  [
    'the guide without rebase',
    fromGuide(useGuide(PAGE, { 'store.ts': [['rebase(action)', 'action']] })),
  ],
])('%s caches wrong counts', { timeout: 600_000 }, async ([, startApp], { annotate }) => {
  let failures = 0;
  for (const seed of SEEDS) if ((await simulate(startApp, seed)).length) failures++;
  await annotate(`${failures} of ${SEEDS.length} seeds had a wrong count.`);
  expect(failures).toBeGreaterThan(0);
});

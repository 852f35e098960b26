import { createQueue, optimistic, rebase, refresh, selectPending } from 'optimistic-epics';
import { ofType } from 'redux-observable';
import { Subject, exhaustMap, map, merge } from 'rxjs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createRandom } from '../simulation/random';
import { createApp } from '../support/store';
import { startJsonServer } from './jsonServer';
import { until } from './loopback';

const [like, remove, loaded, failed] = ['like', 'remove', 'loaded', 'failed'].map(
  (type) => (payload) => ({ type, payload }),
);

/** json-server has no counters, so each like is a row of its own. */
const dataWith = (count) => ({
  posts: Array.from({ length: count }, (_, index) => ({ id: index + 1 })),
  likes: [],
});

/** The number of likes of each post. */
function posts(state = {}, { type, payload }) {
  if (type === 'loaded') return Object.fromEntries(payload.map((p) => [p.id, p.likes.length]));
  if (type === 'like/begin' && payload in state) return { ...state, [payload]: state[payload] + 1 };
  if (type !== 'remove/begin') return state;
  return Object.fromEntries(Object.entries(state).filter(([id]) => Number(id) !== payload));
}

const bareRebase = (load) => (ask$) =>
  ask$.pipe(
    exhaustMap(async () => (await load(undefined, {})).json()),
    map((rows) => rebase(loaded(rows))),
  );

/** Creates a client, and waits until it has loaded the list once. */
async function open({ url }, { reading = refresh, path = '/posts?_embed=likes', ...options } = {}) {
  const [queue, ask$] = [createQueue(), new Subject()];
  const load = (_, { signal }) => fetch(url + path, { signal });
  const save = ({ type, payload: postId }, { signal }) =>
    type === 'remove'
      ? fetch(`${url}/posts/${postId}`, { method: 'DELETE', signal })
      : fetch(`${url}/likes`, {
          method: 'POST',
          headers: { 'content-type': 'application/json' },
          body: JSON.stringify({ postId }),
          signal,
        });
  const app = createApp({ posts }, (action$) =>
    merge(
      ask$.pipe(reading(load, { queue, loaded, failed, ...options })),
      action$.pipe(
        ofType('like', 'remove'),
        optimistic(save, { queue, key: ({ payload }) => payload }),
      ),
    ),
  );
  const reads = () => app.ofType('loaded').length + app.ofType('failed').length;
  const nextRead = (before = reads()) => until(() => reads() > before);
  const read = () => (ask$.next(), nextRead());
  await read();
  app.screens.length = 0;
  return {
    ...app,
    ask: () => ask$.next(),
    read,
    reads,
    nextRead,
    saved: () => until(() => !selectPending(app.getState()).length),
    history: () => app.screens.map((screen) => screen.posts),
  };
}

const latency = 10;

describe.each([
  { name: 'refresh', reading: refresh, isRight: true },
  { name: 'a bare rebase', reading: bareRebase, isRight: false },
])('polling json-server with $name', ({ reading, isRight }) => {
  test(`${isRight ? 'never brings' : 'brings'} back a row deleted during a poll`, async () => {
    const server = await startJsonServer(dataWith(2), { latency });
    const client = await open(server, { reading });
    const held = server.holdAnswer('GET');
    const read = client.read();
    const stale = await held;
    client.dispatch(remove(1));
    const shownBefore = client.history().length - 1;
    await client.saved();
    stale.send();
    await read;

    const history = client.history().slice(shownBefore);
    expect(history.some((shown) => 1 in shown)).toBe(!isRight);
    expect(server.data().posts).toEqual([{ id: 2 }]);
  });

  test(`counts a like ${isRight ? 'once' : 'twice'} if a poll arrives before its response`, async () => {
    const server = await startJsonServer(dataWith(1), { latency });
    const client = await open(server, { reading });
    const held = server.holdAnswer('POST');
    client.dispatch(like(1));
    const late = await held;
    const read = client.read();
    // A second client completes a read, which shows that the first client had time for one too.
    expect((await open(server)).screen().posts).toEqual({ 1: 1 });
    if (!isRight) await read;
    late.send();
    await Promise.all([read, client.saved()]);

    expect(Math.max(...client.history().map((shown) => shown[1]))).toBe(isRight ? 1 : 2);
  });
});

describe('refresh, on json-server', () => {
  test('refetches automatically after a write whose response was cut off', async () => {
    const server = await startJsonServer(dataWith(1), { latency });
    const client = await open(server);
    const held = server.holdAnswer('POST');
    client.dispatch(like(1));
    (await held).hangUp();
    await client.nextRead();
    expect(client.history().slice(-3)).toEqual([{ 1: 1 }, { 1: 0 }, { 1: 1 }]);
  });

  test.each([
    ['a 404', '/nothing', { status: 404 }],
    ['a web page', '/', { message: 'The answer has no JSON body' }],
  ])('fails for %s', async (_name, path, error) => {
    const client = await open(await startJsonServer(dataWith(1)), { path });
    expect(client.seen).toMatchObject([failed(error)]);
  });

  test('keeps two clients correct while they poll and write continuously', async () => {
    const random = createRandom(1);
    const server = await startJsonServer(dataWith(12), { latency: () => random.between(0, 20) });
    const clients = await Promise.all([1, 2].map(() => open(server, { maxWait: 50 })));

    // Each client likes and deletes only its own posts, so it always knows what they must show.
    async function play(client, parity) {
      const own = (shown) => Object.entries(shown).filter(([id]) => id % 2 === parity);
      const wanted = new Map(own(client.screen().posts));
      const wrong = [];
      const polling = setInterval(client.ask, 15);
      onTestFinished(() => clearInterval(polling));
      let isActing = false;
      client.subscribe(() => {
        const shown = own(client.screen().posts);
        if (!isActing && String(shown) !== String([...wanted])) wrong.push(shown);
      });

      // Each write is made before the previous one has finished, so one is always pending.
      for (let count = 1; count <= 40; count++) {
        const id = random.pick([...wanted.keys()]);
        const isRemoval = count % 10 === 0;
        if (isRemoval) wanted.delete(id);
        else wanted.set(id, wanted.get(id) + 1);
        isActing = true;
        client.dispatch((isRemoval ? remove : like)(Number(id)));
        isActing = false;
        await until(() => selectPending(client.getState()).length < 2);
      }
      const readsMeanwhile = client.reads() - 1;
      clearInterval(polling);
      await client.saved();
      return { wrong, readsMeanwhile };
    }

    for (const { wrong, readsMeanwhile } of await Promise.all(clients.map(play))) {
      expect(wrong).toEqual([]);
      expect(readsMeanwhile).toBeGreaterThan(0);
    }
    const { posts: rows, likes } = server.data();
    const counts = rows.map(({ id }) => [id, likes.filter(({ postId }) => postId === id).length]);
    expect(rows).toHaveLength(4);
    for (const client of clients) {
      // Read twice, because the first result may come from a read that had already started.
      await client.read();
      await client.read();
      expect(client.screen().posts).toEqual(Object.fromEntries(counts));
    }
  });
});

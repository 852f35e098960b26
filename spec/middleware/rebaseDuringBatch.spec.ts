import { awaitOutcome, optimistic, rebase, selectPending } from 'optimistic-epics';
import { ofType } from 'redux-observable';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { add, createApi, createApp } from '../support/store';

const loaded = (payload) => ({ type: 'loaded', payload });

function count(state = 0, { type, payload }) {
  if (type === 'loaded') return payload;
  return type === 'add/begin' || type === 'add/commit' ? state + payload : state;
}

/** Of 40 writes, the first is committed, and the second has succeeded but its commit waits in a batch. */
async function setUp() {
  const api = createApi();
  const app = createApp({ count }, (action$) =>
    action$.pipe(ofType('add'), optimistic(api, { replace: true })),
  );
  for (let writes = 0; writes < 40; writes++) app.dispatch(add());
  await api.calls[0].succeed(1);
  await api.calls[1].succeed(1);
  expect(selectPending(app.getState())).toHaveLength(39);
  return { ...app, calls: api.calls, ids: api.calls.map(({ id }) => id) };
}

beforeEach(() => void vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

it('a batched revert is reduced before a rebase that includes its write after all', async () => {
  const { dispatch, getState, screen, ofType, calls, ids } = await setUp();
  await calls[2].fail();
  const outcome = awaitOutcome(dispatch, add());
  await calls[40].fail();
  expect(selectPending(getState())).toHaveLength(38);

  dispatch(rebase(loaded(3), { includes: [...ids.slice(0, 2), calls[40].id] }));
  await vi.advanceTimersByTimeAsync(1000);
  expect(await outcome).toMatchObject({ status: 'reverted' });
  expect([screen().count, ofType('add/revert').length]).toEqual([40, 2]);
});

describe('a rebase that arrives while a commit waits in a batch', () => {
  it.each([
    [
      'is older, and lists the writes that it includes',
      (ids) => rebase(loaded(1), { includes: [ids[0]] }),
    ],
    ['is older, and lists nothing', () => rebase(loaded(1), { includes: [] })],
    ['is newer, and lists that write', (ids) => rebase(loaded(2), { includes: ids.slice(0, 2) })],
    ['is newer, and has no list', () => rebase(loaded(2))],
  ])('counts that write once if the rebase %s', async (_name, push) => {
    const { dispatch, getState, screen, ofType, ids } = await setUp();
    dispatch(push(ids));
    expect(screen().count).toBe(40);
    await vi.advanceTimersByTimeAsync(1000);
    expect(screen().count).toBe(40);
    expect(selectPending(getState())).toHaveLength(38);
    expect(ofType('add/commit')).toHaveLength(2);
  });
});

import { createQueue, optimistic, selectIsPending, selectPending } from 'optimistic-epics';
import { ofType } from 'redux-observable';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { createApi, createApp } from '../support/store';

let api;
beforeEach(() => {
  vi.useFakeTimers();
  api = createApi();
});
afterEach(() => vi.useRealTimers());

const key = ({ payload }) => payload;
const fields = (state = {}, { type, payload }) =>
  type === 'save/begin' ? { ...state, ...payload } : state;

function save(options, ...payloads) {
  const app = createApp({ fields }, (action$) =>
    action$.pipe(ofType('save'), optimistic(api, options)),
  );
  for (const payload of payloads) app.dispatch({ type: 'save', payload });
  return app;
}

describe('a write with several keys', () => {
  it('waits for earlier writes to each of its rows, and later writes wait for it', async () => {
    save({ key, queue: createQueue() }, 1, 2, [1, 2], 1, 2, 3);
    expect(api.sent()).toEqual([1, 2, 3]);
    await api.calls[0].succeed();
    expect(api.calls).toHaveLength(3);
    await api.calls[1].fail();
    expect(api.sent().slice(3)).toEqual([[1, 2]]);
    await api.calls[3].succeed();
    expect(api.sent().slice(4)).toEqual([1, 2]);
  });

  it('does not deadlock with writes that list its rows in another order, or twice', async () => {
    const keys = [
      [1, 2],
      [2, 3],
      [3, 1],
      [2, 1, 2],
    ];
    const app = save({ key, queue: createQueue() }, ...keys);
    for (const { succeed } of api.calls) await succeed();
    expect(api.sent()).toEqual(keys);
    expect(selectPending(app.getState())).toEqual([]);
  });

  it('is pending under each of its keys', () => {
    const state = save({ key }, [1, 2]).getState();
    expect([1, 2, 3].map((key) => selectIsPending(state, { key }))).toEqual([true, true, false]);
  });

  it('supersedes only a write to the very same rows', () => {
    save({ key, concurrency: 'switch' }, [1, 2], [1, 3], [2, 1]);
    expect(api.calls.map(({ signal }) => signal.aborted)).toEqual([true, false, false]);
  });
});

describe('coalesce', () => {
  const coalesce = (older, newer) => ({
    ...newer,
    payload: { ...older.payload, ...newer.payload },
  });

  it("under 'latest' merges the waiting patches into one request", async () => {
    const app = save({ concurrency: 'latest', coalesce }, { x: 0 }, { a: 1 }, { b: 2 });
    expect(app.screen().fields).toEqual({ x: 0, a: 1, b: 2 });
    await api.calls[0].succeed();
    expect(api.sent()).toEqual([{ x: 0 }, { a: 1, b: 2 }]);
    await api.calls[1].fail();
    expect(app.getState()).toStrictEqual({ fields: { x: 0 } });
  });

  it("under 'switch' sends an aborted patch again, which never leaves the screen", () => {
    const app = save({ concurrency: 'switch', coalesce }, { a: 1 }, { b: 2 });
    expect(api.sent()).toEqual([{ a: 1 }, { a: 1, b: 2 }]);
    expect(app.screens.slice(1).map(({ fields }) => fields.a)).toEqual([1, 1, 1]);
  });

  it('that returns no action is reported, and leaves the older write alone', () => {
    const onCallbackError = vi.fn();
    const options = { concurrency: 'switch', coalesce() {}, onCallbackError };
    const app = save(options, { a: 1 }, { b: 2 });
    expect(onCallbackError.mock.calls[0][0].message).toMatch(/what coalesce\(\) returns must be/);
    expect(api.calls.map(({ signal }) => signal.aborted)).toEqual([false]);
    expect(app.screen().fields).toEqual({ a: 1 });
  });

  it('is refused under a policy that never supersedes', () => {
    expect(() => optimistic(api, { coalesce })).toThrow(/'switch' or 'latest' to go with coalesce/);
  });
});

describe('createQueue({ parallel })', () => {
  it('caps the requests in flight across keys, and frees a slot at each response', async () => {
    const app = save({ key, queue: createQueue({ parallel: 2 }) }, 1, 2, 3, 4);
    expect(api.sent()).toEqual([1, 2]);
    expect(selectPending(app.getState())).toHaveLength(4);
    await api.calls[1].fail();
    expect(api.sent()).toEqual([1, 2, 3]);
    await api.calls[0].succeed();
    expect(api.sent()).toEqual([1, 2, 3, 4]);
  });

  it('does not count the wait for a slot toward the timeout', async () => {
    save({ key, queue: createQueue({ parallel: 1 }), timeout: 100 }, 1, 2);
    await vi.advanceTimersByTimeAsync(90);
    await api.calls[0].succeed();
    await vi.advanceTimersByTimeAsync(99);
    expect(api.calls[1].signal.aborted).toBe(false);
    await vi.advanceTimersByTimeAsync(1);
    expect(api.calls[1].signal.aborted).toBe(true);
  });

  it.each([0, -1, 1.5, NaN, '2'])('refuses %o', (parallel) => {
    expect(() => createQueue({ parallel })).toThrow(/parallel must be a whole number, 1 or more/);
  });
});

it("'__proto__' is an id and a key like any other", async () => {
  const app = save({ key, id: key, queue: createQueue() }, '__proto__', 'other');
  const isPending = (key) => selectIsPending(app.getState(), { key });
  expect(selectPending(app.getState()).map(({ id }) => id)).toEqual(['__proto__', 'other']);
  expect(['__proto__', 'constructor'].map(isPending)).toEqual([true, false]);
  await api.calls[0].fail();
  expect(['__proto__', 'other'].map(isPending)).toEqual([false, true]);
});

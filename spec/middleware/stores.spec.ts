import { bufferAtom, optimistic, revertAll } from 'optimistic-epics';
import { ofType } from 'redux-observable';
import { delay, takeUntil } from 'rxjs';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { add, count, createApi, createApp } from '../support/store';
import { wait } from '../support/wait';

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

function twoStores(before, after) {
  return [1, 2].map(() => {
    const api = createApi();
    const app = createApp({ count }, (action$) => {
      const stop = takeUntil(action$.pipe(ofType('stop')));
      return action$.pipe(ofType('add'), ...before, optimistic(api), ...after, stop);
    });
    return { ...app, calls: api.calls };
  });
}

describe.each([
  ['object', () => add()],
  ['frozen object', () => Object.freeze(add())],
])('two stores that are given the very same %s', (_, create) => {
  describe.each([
    ['its trigger', [delay(50)], []],
    ['its begin', [], [bufferAtom({ time: 50 })]],
  ])('while each delays %s', (_, before, after) => {
    it.each([0, 1])('leave the other alone when store %i gets a revertAll()', async (cut) => {
      const stores = twoStores(before, after);
      const trigger = create();
      for (const { dispatch } of stores) dispatch(trigger);
      stores[cut].dispatch(revertAll());
      await wait(50);
      const other = stores[1 - cut];
      expect(other.screen()).toEqual({ count: 1 });
      expect(other.calls.map(({ signal }) => signal.aborted)).toEqual([false]);
    });
  });

  it.each([0, 1])("deliver a cancelled epic's commit to store %i alone", async (stopped) => {
    const stores = twoStores([], [bufferAtom({ time: 50 })]);
    const trigger = create();
    for (const { dispatch } of stores) dispatch(trigger);
    await stores[stopped].calls[0].succeed();
    stores[stopped].dispatch({ type: 'stop' });
    await wait(0);
    expect(stores[stopped].getState()).toStrictEqual({ count: 1 });
    expect(stores[1 - stopped].types()).toEqual(['add']);
  });
});

it("a revertAll() in one store does not cancel another store's delayed trigger", async () => {
  const [one, other] = twoStores([delay(50)], []);
  one.dispatch(add(1));
  other.dispatch(add(10));
  one.dispatch(revertAll());
  await wait(50);
  expect([one.screen(), other.screen()]).toEqual([{ count: 0 }, { count: 10 }]);
  expect([one.calls.length, other.calls.length]).toEqual([0, 1]);
});

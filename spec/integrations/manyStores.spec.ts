import { createQueue, createTempIds, enhanceReducer } from 'optimistic-epics';
import { selectPending, tempId } from 'optimistic-epics';
import { describe, expect, test } from 'vitest';
import { createApi, createApp } from '../support/store';
import { openPage } from './setups/server';
import { add, epicFor, expectSilence, todos } from './todos';

const enhanced = enhanceReducer({ todos });

function open(createOptions = () => ({})) {
  const api = createApi();
  const { store, ...page } = openPage(enhanced, () => epicFor(add, api, createOptions()));
  return { ...store, ...page, calls: api.calls };
}

expectSilence();

describe('stores that share a process, a reducer and the middleware', () => {
  test('keep their transactions apart, even under the same ids and keys', async () => {
    const options = () => ({ id: ({ payload }) => payload[0], key: () => 1, queue: createQueue() });
    const pages = Array.from({ length: 200 }, () => open(options));
    for (const letter of 'ab') pages.forEach((page, n) => page.dispatch(add(letter + n)));
    const kept = (n) => [n % 2 && `a${n}`, n % 3 && `b${n}`];

    for (const turn of [0, 1]) {
      for (const [n, { calls }] of [...pages.entries()].reverse()) {
        expect(calls).toHaveLength(turn + 1);
        await (kept(n)[turn] ? calls[turn].succeed() : calls[turn].fail());
      }
      const saved = pages.map(({ serialize }) => JSON.parse(serialize()).todos);
      const expected = pages.map((_, n) => kept(n).slice(0, turn + 1));
      expect(saved).toEqual(expected.map((titles) => titles.filter(Boolean)));
    }
    expect(pages.flatMap(({ getState }) => selectPending(getState()))).toEqual([]);
  });

  test('can share an epic, whose concurrency policy applies within each store', () => {
    const api = createApi();
    const epic = epicFor(add, api, { concurrency: 'switch' });
    const stores = [1, 2].map(() => openPage(enhanced, () => epic).store);
    stores[0].dispatch(add('a'));
    stores[1].dispatch(add('b'));
    expect(stores.map((store) => store.getState().todos)).toEqual([['a'], ['b']]);
    expect(api.calls[0].id).not.toBe(api.calls[1].id);
  });

  test('abort only their own requests when they close', () => {
    const pages = [open(), open()];
    for (const { dispatch } of pages) dispatch(add('a'));
    pages[0].close();
    expect(pages.map(({ calls }) => calls[0].signal.aborted)).toEqual([true, false]);
    expect(pages.map(({ getState }) => getState().todos)).toEqual([[], ['a']]);
  });

  test('do not share temporary ids', async () => {
    const pages = [1, 2].map(() =>
      open(() => ({ tempIds: createTempIds(), tempId: (a) => a.payload, realId: (id) => id })),
    );
    const id = tempId();
    for (const { dispatch } of pages) dispatch(add(id));
    await pages[0].calls[0].succeed(41);
    expect(pages.map(({ getState }) => getState().todos)).toEqual([[41], [id]]);
    await pages[1].calls[0].succeed(42);
    expect(pages.map(({ getState }) => getState().todos)).toEqual([[41], [42]]);
  });

  test('give the browser the confirmed state, to which a failed guess reverts', async () => {
    const page = open();
    page.dispatch(add('saved'));
    page.dispatch(add('guess'));
    await page.calls[0].succeed();

    const api = createApi();
    const preloaded = JSON.parse(page.serialize());
    const browser = createApp({ todos }, epicFor(add, api), { preloaded });
    browser.dispatch(add('refused'));
    await api.calls[0].fail();
    expect(browser.getState()).toStrictEqual({ todos: ['saved'] });
  });
});

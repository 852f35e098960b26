import { execFileSync } from 'node:child_process';
import { atom, begin, optimistic, revert, revertAll } from 'optimistic-epics';
import { createInspector } from 'optimistic-epics/inspector';
import { ofType } from 'redux-observable';
import { afterEach, expect, it, vi } from 'vitest';
import { add, count, createApi, createApp, plus } from '../support/store';

afterEach(() => void vi.useRealTimers());

it('the middleware does not change how an app behaves, and starts no timer', async () => {
  vi.useFakeTimers();
  async function run(ahead) {
    const api = createApi();
    const options = { concurrency: 'latest', retry: 1, id: ({ payload }) => payload };
    const epic = (action$) => action$.pipe(ofType('add'), optimistic(api, options));
    const app = createApp({ count }, epic, { ahead });
    const actions = [add(1), atom([add(2), add(3)]), begin('own', plus(4)), revert('own')];
    const returned = actions.map((action) => app.dispatch(action) === action);
    expect(() => app.dispatch({ type: 'boom' })).toThrow('boom');
    await api.calls[0].fail();
    await api.calls[1].succeed();
    app.dispatch(revertAll());
    const timers = vi.getTimerCount();
    return { returned, types: app.types(), screens: app.screens, sent: api.sent(), timers };
  }
  const without = await run([]);
  expect(without.sent).toEqual([1, 1, 3]);
  expect(await run([createInspector().middleware])).toEqual(without);
});

it.each([
  ['import', "await import('optimistic-epics/inspector')"],
  [
    'require',
    "(await import('module')).createRequire(import.meta.url)('optimistic-epics/inspector')",
  ],
])('the inspector reads no browser global on a server when it is loaded with %s', (_, load) => {
  const script = `
    const { applyMiddleware, legacy_createStore } = await import('redux');
    await import('rxjs');
    const touched = [];
    for (const name of ['window', 'document', 'navigator', 'HTMLElement', 'CSSStyleSheet', 'self']) {
      Object.defineProperty(globalThis, name, { get: () => void touched.push(name) });
    }
    const { middleware } = (${load}).createInspector();
    legacy_createStore(() => ({}), applyMiddleware(middleware)).dispatch({ type: 'any' });
    console.log(JSON.stringify(touched));`;
  const output = execFileSync(process.execPath, ['--input-type=module', '-e', script]);
  expect(String(output)).toBe('[]\n');
});

it('an invalid call throws an error that names the cause', () => {
  expect(() => createInspector().mount()).toThrow('mount() needs a page');
  expect(() => createInspector({ limit: -1 })).toThrow('limit must be a whole number');
  expect(() => createInspector(200)).toThrow("createInspector's options must be an object");
  expect(() => createInspector().middleware()).toThrow('List it without calling it.');
});

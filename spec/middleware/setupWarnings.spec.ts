import { createSlice } from '@reduxjs/toolkit';
import { createOptimisticAction, optimistic } from 'optimistic-epics';
import { filter } from 'rxjs';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { createApi, createApp } from '../support/store';

const slice = createSlice({
  name: 'todo',
  initialState: { done: false },
  reducers: { toggled: (todo) => void (todo.done = !todo.done) },
});

let warn;
beforeEach(() => void (warn = vi.spyOn(console, 'warn').mockImplementation(() => {})));
afterEach(() => vi.unstubAllEnvs());

/** Toggles three times, and the server refuses each. */
async function toggleInVain(toggled) {
  const api = createApi();
  const app = createApp({ todo: slice.reducer }, (action$) =>
    action$.pipe(filter(toggled.match), optimistic(api)),
  );
  for (let times = 0; times < 3; times++) app.dispatch(toggled());
  for (const { fail } of api.calls) await fail();
  return app.getState().todo;
}

describe("a slice's own action as a trigger", () => {
  it('causes one warning, which names the fix', async () => {
    await toggleInVain(slice.actions.toggled);
    expect(warn).toHaveBeenCalledOnce();
    expect(warn.mock.calls[0][0]).toMatch(/"todo\/toggled".*a revert will undo nothing/);
    expect(warn.mock.calls[0][0]).toContain(
      'export const toggled = createOptimisticAction(slice.actions.toggled);',
    );
  });

  it('is reverted, with no warning, once the fix is applied', async () => {
    const todo = await toggleInVain(createOptimisticAction(slice.actions.toggled));
    expect(todo).toEqual({ done: false });
    expect(warn).not.toHaveBeenCalled();
  });

  it('causes no warning in production', async () => {
    vi.stubEnv('NODE_ENV', 'production');
    await toggleInVain(slice.actions.toggled);
    expect(warn).not.toHaveBeenCalled();
  });
});

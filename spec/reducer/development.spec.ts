import { begin, commit, enhanceReducer, revert } from 'optimistic-epics';
import { legacy_createStore as createStore } from 'redux';
import { afterEach, expect, it, vi } from 'vitest';
import { count, plus } from '../support/store';

afterEach(() => vi.unstubAllEnvs());

it.each([
  ['development', 1],
  ['production', 0],
])('warns of a log past 50,000 actions in %s %i times', (mode, times) => {
  vi.stubEnv('NODE_ENV', mode);
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  const { dispatch } = createStore(enhanceReducer({ count }));
  [begin('quick', plus()), begin('slow', plus()), commit('quick')].forEach(dispatch);
  for (let n = 2; n < 50_000; n++) dispatch(plus());
  expect(warn).not.toHaveBeenCalled();
  [plus(), plus(), begin(2, plus()), revert(2), commit('slow')].forEach(dispatch);
  expect(warn.mock.calls).toEqual(
    Array(times).fill([expect.stringMatching(/"slow".*50,000.*a timeout/)]),
  );
});

it('checks the reducer and options only in development', () => {
  vi.stubEnv('NODE_ENV', 'production');
  const reducer = enhanceReducer({ count }, { onReducerError: 'no function' });
  expect(reducer({ count: 1 }, plus())).toEqual({ count: 2 });
});

it.each([[plus()], [begin(1, plus())]])(
  'names a slice that returns undefined, even in production',
  (action) => {
    vi.stubEnv('NODE_ENV', 'production');
    const reducer = enhanceReducer({ nothing: () => undefined });
    expect(() => reducer({ nothing: 1 }, action)).toThrow(
      /"nothing" returns for "plus" must be its state$/,
    );
  },
);

it('says in production what is wrong with a root, without describing the value', () => {
  vi.stubEnv('NODE_ENV', 'production');
  expect(() => enhanceReducer(count)(0, begin(1, plus()))).toThrow(
    /must be a plain object.*copyRoot option$/,
  );
});

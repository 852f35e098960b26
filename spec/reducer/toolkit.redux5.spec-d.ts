import { combineSlices, configureStore, createNextState, createSlice } from '@reduxjs/toolkit';
import { produce } from 'immer';
import { enhanceReducer } from 'optimistic-epics';
import optimist from 'optimistic-epics/optimist';
import { describe, expectTypeOf, it } from 'vitest';

const count = (state = 0) => state;
const names = createSlice({ name: 'names', initialState: [] as string[], reducers: {} });
type State = { count: number; names: string[] };

describe('enhanceReducer in configureStore', () => {
  it("keeps the app's state type, and takes part of it preloaded", () => {
    const store = configureStore({
      reducer: enhanceReducer({ count, names: names.reducer }),
      preloadedState: { count: 1 },
    });
    expectTypeOf(store.getState()).toEqualTypeOf<State>();
  });

  it("takes the toolkit's and Immer's produce", () => {
    const sliced = enhanceReducer({ count, names: names.reducer }, { produce: createNextState });
    expectTypeOf(sliced).returns.toEqualTypeOf<State>();
    expectTypeOf(enhanceReducer(names.reducer, { produce })).returns.toEqualTypeOf<string[]>();
    // @ts-expect-error it is a function
    enhanceReducer(count, { produce: true });
  });

  it('keeps the state type when there is a middleware callback', () => {
    const sliced = configureStore({
      reducer: enhanceReducer({ count, names: names.reducer }),
      middleware: (defaults) => defaults(),
    });
    const whole = configureStore({
      reducer: enhanceReducer(combineSlices(names)),
      middleware: (defaults) => defaults(),
    });
    const migrated = configureStore({
      reducer: optimist(combineSlices(names)),
      middleware: (defaults) => defaults(),
    });
    expectTypeOf(sliced.getState()).toEqualTypeOf<State>();
    expectTypeOf(whole.getState().names).toEqualTypeOf<string[]>();
    expectTypeOf(migrated.getState().names).toEqualTypeOf<string[]>();
  });
});

import { atom, begin, commit, enhanceReducer, rebase, revert, revertAll } from 'optimistic-epics';
import { selectConfirmed, transactionMiddleware } from 'optimistic-epics';
import { applyMiddleware, combineReducers, legacy_createStore as createStore } from 'redux';
import { describe, expectTypeOf, it } from 'vitest';

const count = (state = 0, action: { type: 'plus'; by: number }) => state + action.by;

describe('enhanceReducer', () => {
  it("keeps the app's state type in both forms", () => {
    expectTypeOf(createStore(enhanceReducer({ count })).getState()).toEqualTypeOf<{
      count: number;
    }>();
    expectTypeOf(
      createStore(enhanceReducer(combineReducers({ count }))).getState().count,
    ).toBeNumber();
    expectTypeOf(enhanceReducer(count)).returns.toBeNumber();
    // @ts-expect-error a slice must be a reducer
    enhanceReducer({ count: 1 });
  });

  it('makes a store that takes our actions and our middleware', () => {
    const store = createStore(enhanceReducer({ count }), applyMiddleware(transactionMiddleware));
    const plus = { type: 'plus', by: 1 } as const;
    store.dispatch(atom([begin(1, plus), commit(1), revert(2, plus), rebase(plus), revertAll()]));
    expectTypeOf(store.dispatch(begin(1, plus)).by).toEqualTypeOf<1>();
    expectTypeOf(selectConfirmed(store.getState()).count).toBeNumber();
    // @ts-expect-error a thunk is no member
    atom([() => {}]);
    // @ts-expect-error the id is missing
    begin(plus);
  });

  it('types copyRoot', () => {
    enhanceReducer((state: string[] = []) => state, {
      copyRoot: (state) => (expectTypeOf(state).toEqualTypeOf<string[]>(), [...state]),
    });
  });
});

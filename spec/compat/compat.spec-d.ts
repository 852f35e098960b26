import { atom, atomMiddleware, enhanceReducer } from 'optimistic-epics/atoms';
import { callApiMiddleware, type ApiCall } from 'optimistic-epics/call-api';
import { createOptimisticManager, createOptimisticReducer } from 'optimistic-epics/manager';
import optimist, { BEGIN, type OptimistState, type OptimistTag } from 'optimistic-epics/optimist';
import { applyMiddleware, combineReducers, legacy_createStore as createStore } from 'redux';
import { expectTypeOf, it } from 'vitest';

type Add = { type: 'add'; payload: number };
declare const add: Add;
declare function count(state: number | undefined, action: Add): number;
declare function root(state: { count: number } | undefined, action: Add): { count: number };

it('optimist infers the state type', () => {
  const state = createStore(optimist(root)).getState();
  expectTypeOf(state).toExtend<OptimistState<{ count: number }>>();
  const combined = createStore(optimist(combineReducers({ count })), { count: 1 }).getState();
  expectTypeOf(combined.count).toEqualTypeOf<number>();
  expectTypeOf(combined.optimist.length).toEqualTypeOf<number>();
  expectTypeOf(optimist.REVERT).toEqualTypeOf<'REVERT'>();
  expectTypeOf({ type: BEGIN, id: 1 } as const).toExtend<OptimistTag>();
  // @ts-expect-error The root must be an object.
  optimist(count);
});

it('the manager infers the state and action types', () => {
  const store = createStore(createOptimisticReducer(root));
  const { postAction, rollback } = createOptimisticManager(store);
  expectTypeOf(store.getState().optimistic).toEqualTypeOf<boolean>();
  expectTypeOf(store.getState().count).toEqualTypeOf<number>();
  expectTypeOf(postAction(add, {})).toEqualTypeOf<Add>();
  expectTypeOf(postAction(() => 1)).toBeFunction();
  rollback({}, store.dispatch);
  // @ts-expect-error An id is needed.
  rollback(undefined);
});

it('the atoms entry infers the state and member types', () => {
  const store = createStore(enhanceReducer(count), applyMiddleware(atomMiddleware));
  expectTypeOf(store.getState()).toEqualTypeOf<number>();
  expectTypeOf(store.dispatch(atom({ name: 'one', actions: [add] })).payload).toEqualTypeOf<
    Add[]
  >();
});

it('dispatch infers the result of an API call', async () => {
  const { dispatch } = createStore(enhanceReducer(root), applyMiddleware(callApiMiddleware));
  const last = await dispatch({ types: ['a', 'b', 'c'], callAPI: async () => 'ok', payload: 7 });
  expectTypeOf(last.payload).toEqualTypeOf<number>();
  if ('response' in last) expectTypeOf(last.response).toEqualTypeOf<string>();
  else expectTypeOf(last.err).toBeUnknown();

  const call: ApiCall<number, string, { count: number }> = {
    types: ['a', 'b', 'c'],
    callAPI: () => 'ok',
    effect: ({ state }) => expectTypeOf(state.count).toEqualTypeOf<number>(),
  };
  await dispatch(call);
  // @ts-expect-error There are three types.
  await dispatch({ types: ['a', 'b'], callAPI: () => 1 });
});

import { createSlice, type PayloadAction } from '@reduxjs/toolkit';
import { atom, awaitOutcome, createOptimisticAction, optimistic } from 'optimistic-epics';
import type { OptimisticAction, RevertReason } from 'optimistic-epics';
import type { Dispatch } from 'redux';
import type { Epic } from 'redux-observable';
import { filter, of, type ObservedValueOf } from 'rxjs';
import { expectTypeOf, it } from 'vitest';

type UnknownAction = { type: string; [extra: string]: unknown };
type Todo = { id: number; title: string };
declare const save: (title: string) => Promise<Todo>;
declare const dispatch: Dispatch;

const slice = createSlice({
  name: 'todos',
  initialState: { title: '', id: 0 },
  reducers: {
    cleared: (todo) => void (todo.title = ''),
    toggled: (todo, { payload }: PayloadAction<number>) => void (todo.id = payload),
    renamed: {
      prepare: (title: string, by?: number) => ({ payload: title, meta: { by }, error: false }),
      reducer: (todo, { payload }: PayloadAction<string>) => void (todo.title = payload),
    },
  },
  extraReducers: (builder) => {
    builder
      .addCase(renamed.commit, (todo, { payload, meta }) => {
        expectTypeOf(payload).toEqualTypeOf<Todo>();
        expectTypeOf(meta.trigger.payload).toEqualTypeOf<string>();
        todo.id = payload.id;
      })
      .addCase(toggled.revert, (_todo, { meta }) => {
        expectTypeOf(meta.trigger.payload).toEqualTypeOf<number>();
        expectTypeOf(meta.transaction?.reason).toEqualTypeOf<RevertReason | undefined>();
      });
  },
});
const toggled = createOptimisticAction(slice.actions.toggled);
const renamed = createOptimisticAction<typeof slice.actions.renamed, Todo>(slice.actions.renamed);

it('takes the arguments of the existing creator', () => {
  expectTypeOf(renamed).parameters.toEqualTypeOf<[title: string, by?: number]>();
  expectTypeOf(renamed('a').meta.by).toEqualTypeOf<number | undefined>();
  expectTypeOf(renamed('a').error).toEqualTypeOf<boolean>();
  expectTypeOf(createOptimisticAction(slice.actions.cleared)().payload).toBeUndefined();
  // @ts-expect-error an id is a number
  toggled('1');
  // @ts-expect-error a creator must have a type
  createOptimisticAction(() => ({ type: 'x' }));
});

it('has literal types', () => {
  expectTypeOf(toggled.type).toEqualTypeOf<'todos/toggled/trigger'>();
  expectTypeOf(toggled.begin.type).toEqualTypeOf<'todos/toggled'>();
  expectTypeOf(toggled.commit.type).toEqualTypeOf<'todos/toggled/commit'>();
  expectTypeOf(toggled.revert.type).toEqualTypeOf<'todos/toggled/revert'>();
  expectTypeOf(createOptimisticAction('a/trigger').commit.type).toEqualTypeOf<'a/trigger/commit'>();
});

it("types the begin in another slice's addCase", () => {
  createSlice({
    name: 'log',
    initialState: 0,
    reducers: {},
    extraReducers: (builder) => builder.addCase(renamed.begin, (_, { meta }) => meta.by),
  });
});

it("types the operator's output", () => {
  const output = of(renamed('a')).pipe(optimistic(({ payload }) => save(payload)));
  expectTypeOf<ObservedValueOf<typeof output>['type']>().toEqualTypeOf<
    'todos/renamed' | 'todos/renamed/commit' | 'todos/renamed/revert'
  >();
  output.subscribe((action) => {
    if (action.type === 'todos/renamed/commit') expectTypeOf(action.payload).toEqualTypeOf<Todo>();
    if (action.type !== 'todos/renamed') return;
    expectTypeOf(action).toExtend<ReturnType<typeof slice.actions.renamed>>();
    expectTypeOf(action.meta).not.toHaveProperty('triggerFor');
  });
  of(atom([toggled(1)]))
    .pipe(optimistic(() => of(1)))
    .subscribe((action) => {
      if (action.type !== '@@atom') return;
      expectTypeOf(action.payload).items.toEqualTypeOf<{
        type: 'todos/toggled';
        payload: number;
      }>();
    });
  // @ts-expect-error a number is no Todo
  of(renamed('a')).pipe(optimistic(() => of(1)));
});

it('fits an epic with no cast', () => {
  type AppAction = ReturnType<typeof renamed> | OptimisticAction<ReturnType<typeof renamed>>;
  const listed: Epic<AppAction> = (action$) =>
    action$.pipe(
      filter(renamed.match),
      optimistic(({ payload }) => save(payload)),
    );
  const open: Epic<UnknownAction> = (action$) =>
    action$.pipe(
      filter(toggled.match),
      optimistic(() => fetch('/'), { key: ({ payload }) => payload }),
    );
  expectTypeOf([listed, open]).items.toBeFunction();
});

it('types the outcome', async () => {
  const outcome = await awaitOutcome(dispatch, renamed('a'));
  if (outcome.status === 'committed') expectTypeOf(outcome.result).toEqualTypeOf<Todo>();
});

it('takes a creator with no match and no payload', () => {
  const moved = Object.assign((x: number) => ({ type: 'moved' as const, x }), { type: 'moved' });
  expectTypeOf(createOptimisticAction(moved)(1).x).toBeNumber();
  expectTypeOf(createOptimisticAction(moved).begin.type).toEqualTypeOf<'moved'>();
});

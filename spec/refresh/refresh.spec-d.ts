import { createAction, createSlice, type PayloadAction } from '@reduxjs/toolkit';
import { createQueue, refresh, type RefreshOptions } from 'optimistic-epics';
import type { Action } from 'redux';
import type { Epic } from 'redux-observable';
import { filter, merge, of, timer, type Observable } from 'rxjs';
import { expectTypeOf, it } from 'vitest';

type Todo = { id: number; title: string };
declare const list: (page: number, signal?: AbortSignal) => Promise<Todo[]>;
declare const valueOf: <T>(stream: Observable<T>) => T;
declare const listPage: (page: number) => Promise<Todo[]>;
declare const list$: Observable<Todo[]>;

const queue = createQueue();
const { loaded } = createSlice({
  name: 'todos',
  initialState: [] as Todo[],
  reducers: { loaded: (_todos, { payload }: PayloadAction<Todo[]>) => payload },
}).actions;
const paged = createAction<number>('paged');

it("refresh accepts a slice's action creator for a promise, an observable and a Response", () => {
  const loads = [
    timer(0).pipe(refresh(() => list(1), { queue, loaded })),
    timer(0).pipe(refresh(() => list$, { queue, loaded })),
    timer(0).pipe(refresh((_, { signal }) => fetch('/todos', { signal }), { queue, loaded })),
  ];
  const emitted = valueOf(merge(...loads));
  expectTypeOf(emitted.type).toEqualTypeOf<'todos/loaded'>();
  expectTypeOf(emitted.payload).toEqualTypeOf<Todo[]>();
  expectTypeOf(emitted.meta.rebase).toHaveProperty('includes');
});

it('refresh accepts a plain function as `loaded`, with an inline `load`', () => {
  const made = (payload: Todo[]) => ({ type: 'made' as const, payload });
  const output = of(0).pipe(
    refresh((_, { signal }) => fetch('/todos', { signal }), { queue, loaded: made }),
  );
  expectTypeOf(valueOf(output).payload).toEqualTypeOf<Todo[]>();
  // @ts-expect-error a number is not a list
  of(0).pipe(refresh((value) => Promise.resolve(value), { queue, loaded: made }));
});

it('refresh infers the arguments of its callbacks, and the actions that they return', () => {
  const output = of('a').pipe(
    refresh(
      (value, { signal }) => {
        expectTypeOf(value).toEqualTypeOf<string>();
        expectTypeOf(signal).toEqualTypeOf<AbortSignal>();
        return list(1);
      },
      {
        queue,
        loaded(rows) {
          expectTypeOf(rows).toEqualTypeOf<Todo[]>();
          return loaded(rows);
        },
        failed(error) {
          expectTypeOf(error).toBeUnknown();
          return { type: 'failed' as const };
        },
      },
    ),
  );
  expectTypeOf(valueOf(output).type).toEqualTypeOf<'todos/loaded' | 'failed'>();
});

it('refresh fits an epic of any action, and an epic of a union of actions', () => {
  type AppAction = ReturnType<typeof paged | typeof loaded | typeof failed>;
  const failed = createAction<unknown>('failed');
  const loose: Epic<Action> = (action$) =>
    action$.pipe(
      filter(paged.match),
      refresh(({ payload }, { signal }) => list(payload, signal), { queue, loaded }),
    );
  const strict: Epic<AppAction> = (action$) =>
    action$.pipe(
      filter(paged.match),
      refresh(({ payload }) => fetch(`/todos/${payload}`), { queue, loaded, failed }),
    );
  expectTypeOf([loose, strict]).toBeArray();
});

it('refresh rejects callbacks and options of the wrong type', () => {
  // @ts-expect-error a number is not a list
  refresh(() => Promise.resolve(1), { queue, loaded });
  // @ts-expect-error a number is also rejected when `load` has parameters to infer
  of(1).pipe(refresh((page) => Promise.resolve(page), { queue, loaded }));
  // @ts-expect-error the queue is missing
  refresh(() => list(1), { loaded });
  // @ts-expect-error `loaded` does not return an action
  refresh(() => list(1), { queue, loaded: (rows) => rows });
  // @ts-expect-error `load` does not return a promise
  refresh(() => [], { queue, loaded });
  // @ts-expect-error the source has no numbers
  of('a').pipe(refresh((page: number) => list(page), { queue, loaded }));
});

it('refresh infers the argument of `key` from the source', () => {
  of(paged(2)).pipe(
    refresh(({ payload }) => list(payload), {
      queue,
      loaded,
      maxHold: Infinity,
      key(action) {
        expectTypeOf(action).toEqualTypeOf<ReturnType<typeof paged>>();
        return action.payload;
      },
    }),
  );
  of(2).pipe(refresh(listPage, { queue, loaded, key: (page) => page.toFixed() }));
  // @ts-expect-error an object is not a key
  of(paged(2)).pipe(refresh(() => list(1), { queue, loaded, key: (action) => action }));
});

it('refresh infers the source value when its options are declared separately', () => {
  const options: RefreshOptions<Todo[]> = { queue, loaded };
  of(paged(2)).pipe(refresh(({ payload }) => list(payload), options));
});

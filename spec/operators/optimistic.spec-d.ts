import { createReducer } from '@reduxjs/toolkit';
import {
  awaitOutcome,
  backoff,
  createOptimisticAction,
  createQueue,
  createTempIds,
} from 'optimistic-epics';
import { optimistic, whenOnline } from 'optimistic-epics';
import type {
  Atom,
  OptimisticAction,
  OptimisticOptions,
  RevertReason,
  SerializedError,
} from 'optimistic-epics';
import type { Dispatch } from 'redux';
import { ofType, type Epic } from 'redux-observable';
import { filter, of, switchMap, type Observable, type ObservedValueOf } from 'rxjs';
import { describe, expectTypeOf, it } from 'vitest';

/** As Redux 5 defines it. */
type UnknownAction = { type: string; [extra: string]: unknown };
type Todo = { id: number; title: string };
type Rename = { type: 'rename'; payload: Todo };
type Remove = { type: 'remove'; payload: number };
type TypesOf<Output> = ObservedValueOf<Output> extends { type: infer Type } ? Type : never;
type Emitted<Output, Type> = Extract<ObservedValueOf<Output>, { type: Type }>;

declare const rename$: Observable<Rename>;
declare const save: (todo: Todo) => Promise<Todo>;
const rename = createOptimisticAction<Todo, Todo>('rename');

describe('optimistic', () => {
  it('infers the trigger in every callback, and the result in commit', () => {
    const check = (trigger: Rename) => trigger;
    rename$.pipe(
      optimistic(
        (trigger, { signal, id, attempt }) => {
          expectTypeOf(trigger).toEqualTypeOf<Rename>();
          expectTypeOf({ signal, id, attempt }).toEqualTypeOf<{
            signal: AbortSignal;
            id: string | number;
            attempt: number;
          }>();
          return save(trigger.payload);
        },
        {
          key: (trigger) => check(trigger).payload.id,
          id: (trigger) => check(trigger).payload.id,
          begin: (trigger) => check(trigger),
          commit: (result, trigger) => (expectTypeOf(result).toEqualTypeOf<Todo>(), check(trigger)),
          revert: (error, trigger) => (expectTypeOf(error).toBeUnknown(), check(trigger)),
          delay: (trigger) => of(check(trigger)),
          cancelOn: (trigger) => Promise.resolve(check(trigger)),
          tempId: (trigger) => check(trigger).payload.title,
          realId: (result, trigger) => result.id + check(trigger).payload.id,
        },
      ),
    );
  });

  it('keeps the trigger when options are shared and annotated more widely', () => {
    const key = (trigger: { payload: { id: number } }) => trigger.payload.id;
    const online = whenOnline();
    const shared: Pick<OptimisticOptions, 'delay' | 'retry' | 'queue'> = {
      delay: online,
      retry: backoff({ until: online }),
      queue: createQueue(),
    };
    const output = rename$.pipe(optimistic(({ payload }) => save(payload), { ...shared, key }));
    expectTypeOf<Emitted<typeof output, 'rename/begin'>['payload']>().toEqualTypeOf<Todo>();
    output.subscribe();
  });

  it('takes an apiCall with a wider trigger type, and refuses a narrower one', () => {
    const byId = ({ payload }: { payload: { id: number } }) => of(payload.id);
    const output = rename$.pipe(optimistic(byId, { key: ({ payload }) => payload.title }));
    output.subscribe((action) => {
      if (action.type === 'rename/begin') expectTypeOf(action.payload).toEqualTypeOf<Todo>();
    });
    // @ts-expect-error a Rename is no Remove
    rename$.pipe(optimistic((trigger: Remove) => of(trigger)));
  });

  it("infers the trigger from apiCall's annotation outside a pipe", () => {
    const operator = optimistic((trigger: Rename) => save(trigger.payload), {
      key: ({ payload }) => payload.id,
    });
    rename$.pipe(operator).subscribe(({ type }) => {
      expectTypeOf(type).toEqualTypeOf<'rename/begin' | 'rename/commit' | 'rename/revert'>();
    });
  });

  it('emits a union with literal types', () => {
    const output = rename$.pipe(optimistic(({ payload }) => of(payload.title)));
    expectTypeOf<TypesOf<typeof output>>().toEqualTypeOf<
      'rename/begin' | 'rename/commit' | 'rename/revert'
    >();
    output.subscribe((action) => {
      if (action.type === 'rename/begin') expectTypeOf(action.payload).toEqualTypeOf<Todo>();
      if (action.type === 'rename/commit') expectTypeOf(action.payload).toEqualTypeOf<string>();
      if (action.type !== 'rename/revert') return;
      expectTypeOf(action.payload).toEqualTypeOf<SerializedError | undefined>();
      expectTypeOf(action.meta.trigger).toEqualTypeOf<Rename>();
      expectTypeOf(action.meta.transaction.reason).toEqualTypeOf<RevertReason>();
    });
  });

  it('keeps the members of a union of triggers apart', () => {
    const output = (of() as Observable<Rename | Remove>).pipe(optimistic(() => of(1)));
    expectTypeOf<Emitted<typeof output, 'remove/begin'>['payload']>().toEqualTypeOf<number>();
    expectTypeOf<
      Emitted<typeof output, 'rename/commit'>['meta']['trigger']
    >().toEqualTypeOf<Rename>();
    output.subscribe();
  });

  it("emits the mappers' actions, and atoms only where it can make them", () => {
    const mapped = rename$.pipe(
      optimistic(() => of(1), {
        begin: () => ({ type: 'guess' }),
        commit: () => [{ type: 'a' }, { type: 'b' }],
        revert: () => ({ type: 'failed' }),
      }),
    );
    const switched = rename$.pipe(optimistic(() => of(1), { concurrency: 'switch' }));
    const queued = rename$.pipe(optimistic(() => of(1), { concurrency: 'concat' }));
    const named = rename$.pipe(optimistic(() => of(1), { tempIds: createTempIds() }));
    expectTypeOf<TypesOf<typeof mapped>>().toEqualTypeOf<
      'guess' | Atom['type'] | 'failed' | 'rename/revert'
    >();
    expectTypeOf<TypesOf<typeof switched>>().toEqualTypeOf<TypesOf<typeof queued> | Atom['type']>();
    expectTypeOf(named).toEqualTypeOf(switched);
    expectTypeOf(queued).not.toEqualTypeOf(switched);
    mapped.subscribe();
  });

  it('fits an Epic<AppAction> with no cast', () => {
    type AppAction = Rename | Remove | OptimisticAction<Rename, Todo>;
    // redux-observable 2 needs these type arguments to narrow, whatever operator follows.
    const renames = ofType<AppAction, 'rename'>('rename');
    const removes = ofType<AppAction, 'remove'>('remove');
    const epic: Epic<AppAction> = (action$) =>
      action$.pipe(
        renames,
        optimistic(({ payload }) => save(payload), { concurrency: 'switch' }),
      );
    const switched: Epic<AppAction> = (action$) =>
      action$.pipe(
        renames,
        switchMap((action) => of(action).pipe(optimistic(({ payload }) => save(payload)))),
      );
    const unlisted: Epic<AppAction> = (action$) =>
      // @ts-expect-error the union has no 'remove/begin'
      action$.pipe(
        removes,
        optimistic(() => of(1)),
      );
    expectTypeOf([epic, switched, unlisted]).items.toBeFunction();
  });

  it('fits an Epic<UnknownAction> with no cast', () => {
    const matched: Epic<UnknownAction> = (action$) =>
      action$.pipe(
        filter(rename.match),
        optimistic(({ payload }) => save(payload), { key: ({ payload }) => payload.id }),
      );
    const byType: Epic<UnknownAction> = (action$) =>
      action$.pipe(
        ofType('rename'),
        optimistic((action) => Promise.resolve(action.payload)),
      );
    const unfiltered: Epic<UnknownAction> = (action$) =>
      action$.pipe(optimistic((action) => of(action.payload)));
    expectTypeOf([matched, byType, unfiltered]).items.toBeFunction();
  });

  it("gives a Response's body the type that the trigger declares, and holds other results to it", () => {
    const trigger$ = of(rename({ id: 1, title: '' }));
    trigger$.pipe(
      optimistic(() => fetch('/'), {
        commit: (body, trigger) => (
          expectTypeOf(body).toEqualTypeOf<Todo>(),
          rename.commit(body, trigger)
        ),
      }),
    );
    of(createOptimisticAction<number, void>('clear')(1)).pipe(optimistic(() => of(1)));
    // @ts-expect-error a number is no Todo
    trigger$.pipe(optimistic(() => of(1)));
  });

  it('refuses what it would refuse at run time', () => {
    // @ts-expect-error a forgotten return
    rename$.pipe(optimistic(() => {}));
    // @ts-expect-error an unknown policy
    rename$.pipe(optimistic(() => of(1), { concurrency: 'swap' }));
    // @ts-expect-error a key is a string or a number
    rename$.pipe(optimistic(() => of(1), { key: ({ payload }) => payload }));
    // @ts-expect-error a misspelt option
    rename$.pipe(optimistic(() => of(1), { timout: 5 }));
  });
});

describe('createOptimisticAction', () => {
  it("types Redux Toolkit's addCase", () => {
    createReducer(0, (builder) => {
      builder
        .addCase(
          rename.begin,
          (_state, { payload }) => void expectTypeOf(payload).toEqualTypeOf<Todo>(),
        )
        .addCase(rename.commit, (_state, { payload, meta }) => payload.id + meta.trigger.payload.id)
        .addCase(rename.revert, (_state, { meta }) => {
          expectTypeOf(meta.transaction?.reason).toEqualTypeOf<RevertReason | undefined>();
        });
    });
    // @ts-expect-error the payload is missing
    rename();
    expectTypeOf(createOptimisticAction('clear')().type).toEqualTypeOf<'clear'>();
  });

  it('types the outcome', async () => {
    const outcome = await awaitOutcome((() => {}) as Dispatch, rename({ id: 1, title: '' }));
    if (outcome.status === 'committed') expectTypeOf(outcome.result).toEqualTypeOf<Todo>();
    if (outcome.status === 'reverted') expectTypeOf(outcome.reason).toEqualTypeOf<RevertReason>();
  });
});

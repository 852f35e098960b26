import { createOptimisticAction, refresh } from 'optimistic-epics';
import { createOutbox, keyValueStorage, type FailedWrite } from 'optimistic-epics/outbox';
import { combineEpics, type Epic } from 'redux-observable';
import { filter, of, timer, type Observable } from 'rxjs';
import { expectTypeOf, it } from 'vitest';

type UnknownAction = { type: string; [extra: string]: unknown };
type Todo = { id: number; title: string };

const rename = createOptimisticAction<Todo, Todo>('rename');
const outbox = createOutbox({ name: 7, storage: keyValueStorage(localStorage) });

it('infers what optimistic does', () => {
  const epic: Epic<UnknownAction> = (action$) =>
    action$.pipe(
      filter(rename.match),
      outbox.optimistic('rename', ({ payload }, { signal }) => fetch(payload.title, { signal }), {
        key: ({ payload }) => [payload.id],
        concurrency: 'latest',
        coalesce: (older, newer) => rename({ ...older.payload, ...newer.payload }),
        commit: (row, trigger) => (
          expectTypeOf(row).toEqualTypeOf<Todo>(),
          rename.commit(row, trigger)
        ),
      }),
    );
  expectTypeOf(epic).toBeFunction();

  const trigger$ = of(rename({ id: 1, title: '' }));
  // @ts-expect-error a number is no Todo
  trigger$.pipe(outbox.optimistic('rename', () => of(1)));
  // @ts-expect-error the name is missing
  trigger$.pipe(outbox.optimistic(() => fetch('/')));
});

it('gives its queue to refresh, and tells usable writes from others', async () => {
  const loaded = (payload: Todo[]) => ({ type: 'loaded', payload });
  timer(0).pipe(refresh(() => fetch('/'), { queue: outbox.queue, loaded }));
  for (const write of await outbox.list()) {
    if (write.problem) expectTypeOf(write.record).toBeUnknown();
    else expectTypeOf(write.trigger.type).toBeString();
  }
});

it("checks the names given to persist against the store's state", () => {
  type AppEpic = Epic<UnknownAction, UnknownAction, { todos: Todo[]; filter: string }>;
  const saveState: AppEpic = outbox.persist(['todos', 'filter']);
  expectTypeOf(combineEpics(saveState, outbox.persist(['todos']))).toBeFunction();
  // @ts-expect-error the state has no such slice
  const misspelt: AppEpic = outbox.persist(['todo']);
  expectTypeOf(misspelt).toBeFunction();
  // @ts-expect-error migrate must return the slices
  outbox.persist(['todos'], { version: 1, migrate: () => 1 });
});

it('lets a failed write be narrowed, corrected and retried without a cast', () => {
  expectTypeOf(outbox.failed$).toEqualTypeOf<Observable<FailedWrite[]>>();
  outbox.failed$.subscribe(([failed]) => {
    if (!failed || !rename.match(failed.trigger)) return;
    expectTypeOf(failed.reason).toEqualTypeOf<'error' | 'timeout' | 'dependency'>();
    expectTypeOf(failed.trigger.payload).toEqualTypeOf<Todo>();
    const corrected = rename({ ...failed.trigger.payload, title: 'fixed' });
    expectTypeOf(outbox.retry(failed.id, corrected)).toEqualTypeOf<Promise<void>>();
    // @ts-expect-error a correction is an action
    void outbox.retry(failed.id, 'fixed');
  });
});

import { createOptimisticAction, refresh } from 'optimistic-epics';
import { createOutbox, keyValueStorage } from 'optimistic-epics/outbox';
import type { Epic } from 'redux-observable';
import { filter, of, timer } from 'rxjs';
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

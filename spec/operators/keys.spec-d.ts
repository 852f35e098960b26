import { createOptimisticAction, createQueue, createTempIds, optimistic } from 'optimistic-epics';
import { of } from 'rxjs';
import { expectTypeOf, it } from 'vitest';

type Patch = { ids: number[]; fields: { title?: string; done?: boolean } };
const patch = createOptimisticAction<Patch, { id: number }[]>('patch');
const patch$ = of(patch({ ids: [1, 2], fields: {} }));
declare const save: () => Promise<{ id: number }[]>;

it('infers the trigger for a key that is an array', () => {
  patch$.pipe(
    optimistic(save, {
      queue: createQueue({ parallel: 2 }),
      key({ payload }) {
        expectTypeOf(payload).toEqualTypeOf<Patch>();
        return payload.ids;
      },
    }),
  );
  patch$.pipe(optimistic(save, { key: ({ payload }) => ['list', ...payload.ids] as const }));
  // @ts-expect-error an object is no key
  patch$.pipe(optimistic(save, { key: ({ payload }) => [payload.fields] }));
});

it('infers the trigger and the result for ids that are arrays', () => {
  patch$.pipe(
    optimistic(save, {
      tempIds: createTempIds(),
      tempId: ({ payload }) => payload.ids.map(String),
      realId(rows, { payload }) {
        expectTypeOf(rows).toEqualTypeOf<{ id: number }[]>();
        expectTypeOf(payload).toEqualTypeOf<Patch>();
        return rows.map(({ id }) => id);
      },
    }),
  );
});

it('infers both triggers for coalesce, which must return a third', () => {
  patch$.pipe(
    optimistic(save, {
      concurrency: 'latest',
      coalesce(older, newer) {
        expectTypeOf(older).toEqualTypeOf<ReturnType<typeof patch>>();
        expectTypeOf(newer).toEqualTypeOf<ReturnType<typeof patch>>();
        const fields = { ...older.payload.fields, ...newer.payload.fields };
        return patch({ ...newer.payload, fields });
      },
    }),
  );
  // @ts-expect-error a payload is no trigger
  patch$.pipe(optimistic(save, { concurrency: 'latest', coalesce: (_, newer) => newer.payload }));
});

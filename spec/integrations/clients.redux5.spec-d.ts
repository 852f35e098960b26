import { configureStore } from '@reduxjs/toolkit';
import { createApi, fetchBaseQuery } from '@reduxjs/toolkit/query';
import type { Client } from '@urql/core';
import { request } from 'graphql-request';
import ky from 'ky';
import { createOptimisticAction, optimistic } from 'optimistic-epics';
import { of } from 'rxjs';
import { expectTypeOf, it } from 'vitest';

type Todo = { id: number };
const adds = of(createOptimisticAction<string, Todo>('add')('Milk'));
const untyped = of({ type: 'add', payload: 'Milk' });
const check = (result: Todo) => expectTypeOf(result.id).toBeNumber();

it('optimistic accepts ky and the GraphQL clients for a trigger that declares its result', () => {
  adds.pipe(
    optimistic(({ payload }, { signal }) => ky.put('/', { json: payload, signal }), { check }),
  );
  adds.pipe(
    optimistic((_, { signal }) => request<Todo>({ url: '/', document: '', signal }), { check }),
  );
  return (client: Client) =>
    untyped.pipe(
      optimistic(() => client.mutation<Todo>('', {}), {
        check: ({ data }) => expectTypeOf(data).toEqualTypeOf<Todo | undefined>(),
      }),
    );
});

it("optimistic accepts RTK Query's promise, with or without unwrap()", () => {
  const api = createApi({
    baseQuery: fetchBaseQuery(),
    endpoints: (build) => ({ add: build.mutation<Todo, string>({ query: () => '/' }) }),
  });
  const { dispatch } = configureStore({ reducer: { api: api.reducer } });
  const { initiate } = api.endpoints.add;
  adds.pipe(optimistic(({ payload }) => dispatch(initiate(payload)).unwrap(), { check }));
  untyped.pipe(
    optimistic(({ payload }) => dispatch(initiate(payload)), {
      check: ({ data }) => expectTypeOf(data).toEqualTypeOf<Todo | undefined>(),
    }),
  );
});

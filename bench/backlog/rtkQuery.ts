import { setTimeout as sleep } from 'node:timers/promises';
import { configureStore, nanoid } from '@reduxjs/toolkit';
import { createApi, fakeBaseQuery } from '@reduxjs/toolkit/query';
import type { CreateClient } from './client';
import { adapter, loadRows, putResponse, rowOf, selectAll, type Rows } from './entities';
import { inTurn } from './server';
import type { Row } from './workloads';

/** Uses RTK Query's manual cache updates: a patch in `onQueryStarted`, then the response or the patch's `undo`. */
export const createClient: CreateClient = async (save, render) => {
  const send = inTurn(save);
  const api = createApi({
    baseQuery: fakeBaseQuery<string>(),
    endpoints: (build) => ({
      rows: build.query<Rows, void>({ queryFn: () => ({ data: loadRows() }) }),
    }),
  });
  const patch = (recipe: (rows: Rows) => void) =>
    api.util.updateQueryData('rows', undefined, recipe);
  const { endpoints } = api.injectEndpoints({
    endpoints: (build) => ({
      save: build.mutation<Row, Row>({
        queryFn: (row) =>
          send(row).then(
            (data) => ({ data }),
            () => ({ error: 'refused' }),
          ),
        async onQueryStarted(guess, { dispatch, queryFulfilled }) {
          const guessed = dispatch(patch((rows) => void adapter.setOne(rows, guess)));
          try {
            const { data } = await queryFulfilled;
            dispatch(patch((rows) => putResponse(rows, guess.id, data)));
          } catch {
            guessed.undo();
          }
        },
      }),
    }),
  });
  const store = configureStore({
    reducer: { [api.reducerPath]: api.reducer },
    middleware: (defaults) => defaults().concat(api.middleware),
  });
  await store.dispatch(endpoints.rows.initiate());
  const selectQuery = endpoints.rows.select();
  const cached = (): Rows => selectQuery(store.getState()).data ?? adapter.getInitialState();
  let shown = cached();
  store.subscribe(() => render(selectAll((shown = cached()))));
  const writes: Promise<unknown>[] = [];
  const write = (row: Row): void => void writes.push(store.dispatch(endpoints.save.initiate(row)));

  return {
    edit: (id, title) => write({ ...rowOf(cached(), id), title }),
    create: (title) => write({ id: nanoid(), title, done: false }),
    rows: () => selectAll(cached()),
    async settled() {
      await Promise.all(writes);
      // The toolkit tells subscribers of these actions once a frame.
      do await sleep(1);
      while (shown !== cached());
    },
  };
};

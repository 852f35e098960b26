import { configureStore, createSlice, nanoid, type PayloadAction } from '@reduxjs/toolkit';
import type { CreateClient } from './client';
import { adapter, loadRows, putResponse, rowOf, selectAll } from './entities';
import { inTurn } from './server';
import type { Id, Row } from './workloads';

/** The baseline: two dispatches for each write, and a snapshot to restore. It is wrong when writes overlap. */
export const createClient: CreateClient = async (save, render) => {
  const { reducer, actions } = createSlice({
    name: 'rows',
    initialState: loadRows(),
    reducers: {
      put: adapter.setOne,
      removed: adapter.removeOne,
      saved: (rows, { payload }: PayloadAction<{ id: Id; row: Row }>) =>
        putResponse(rows, payload.id, payload.row),
    },
  });
  const store = configureStore({ reducer: { rows: reducer } });
  store.subscribe(() => render(selectAll(store.getState().rows)));
  const send = inTurn(save);
  const writes: Promise<void>[] = [];

  async function write(guess: Row, before?: Row): Promise<void> {
    store.dispatch(actions.put(guess));
    try {
      store.dispatch(actions.saved({ id: guess.id, row: await send(guess) }));
    } catch {
      store.dispatch(before ? actions.put(before) : actions.removed(guess.id));
    }
  }

  return {
    edit(id, title) {
      const before = rowOf(store.getState().rows, id);
      writes.push(write({ ...before, title }, before));
    },
    create: (title) => void writes.push(write({ id: nanoid(), title, done: false })),
    rows: () => selectAll(store.getState().rows),
    settled: () => Promise.all(writes),
  };
};

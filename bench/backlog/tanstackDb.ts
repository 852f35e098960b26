import { randomUUID } from 'node:crypto';
import { createCollection } from '@tanstack/db';
import type { CreateClient } from './client';
import { inTurn } from './server';
import { initialRows, type Id, type Row } from './workloads';

/** A collection whose handlers sync the server's row back before they return, with no refetch. */
export const createClient: CreateClient = async (save, render) => {
  const send = inTurn(save);
  let sync: (type: 'insert' | 'update', rows: Row[]) => void;
  const collection = createCollection<Row, Id>({
    getKey: (row) => row.id,
    sync: {
      sync({ begin, write, commit, markReady }) {
        sync = (type, rows) => {
          begin();
          for (const value of rows) write({ type, value });
          void commit();
        };
        sync('insert', initialRows());
        markReady();
      },
    },
    onInsert: async ({ transaction }) =>
      sync('insert', [await send(transaction.mutations[0].modified)]),
    onUpdate: async ({ transaction }) =>
      sync('update', [await send(transaction.mutations[0].modified)]),
  });
  await collection.preload();
  collection.subscribeChanges(() => render(collection.toArray), { includeInitialState: true });
  const writes: Promise<unknown>[] = [];
  const follow = (transaction: { when(state: 'settled'): Promise<unknown> }): void =>
    void writes.push(transaction.when('settled').catch(() => {}));

  return {
    edit: (id, title) => follow(collection.update(id, (draft) => void (draft.title = title))),
    create: (title) => follow(collection.insert({ id: randomUUID(), title, done: false })),
    rows: () => collection.toArray,
    settled: () => Promise.all(writes),
  };
};

import { createEntityAdapter, type EntityState } from '@reduxjs/toolkit';
import { initialRows, type Id, type Row } from './workloads';

export type Rows = EntityState<Row, Id>;

export const adapter = createEntityAdapter<Row>();
export const { selectAll } = adapter.getSelectors();

export const loadRows = (): Rows => adapter.setAll(adapter.getInitialState(), initialRows());

export function rowOf(rows: Rows | undefined, id: Id): Row {
  const row = rows?.entities[id];
  if (!row) throw new Error(`There is no row ${id}.`);
  return row;
}

/** Puts the server's row in the place of its guess, whose id may have been a temporary one. */
export function putResponse(rows: Rows, guessId: Id, saved: Row): void {
  if (guessId !== saved.id) adapter.removeOne(rows, guessId);
  adapter.setOne(rows, saved);
}

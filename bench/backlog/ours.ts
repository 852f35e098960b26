import { configureStore, createNextState, createReducer, isAnyOf } from '@reduxjs/toolkit';
import type { UnknownAction } from 'redux';
import { createEpicMiddleware } from 'redux-observable';
import { filter, merge } from 'rxjs';
import { idle } from '../idle';
import { library } from '../library';
import type { CreateClient } from './client';
import { adapter, loadRows, rowOf, selectAll } from './entities';
import type { Row } from './workloads';

const { createOptimisticAction, createQueue, createTempIds, enhanceReducer } = library;
const { optimistic, tempId, transactionMiddleware } = library;

const edit = createOptimisticAction<Row, Row>('rows/edit');
const create = createOptimisticAction<Row, Row>('rows/create');
const isPut = isAnyOf(edit.begin, edit.commit, create.begin, create.commit);

/** The set-up that the manual recommends: a shared queue, temporary ids and `replace`. */
export const clientWith =
  (produce: boolean): CreateClient =>
  async (save, render) => {
    const rows = createReducer(loadRows(), (builder) =>
      builder.addMatcher(isPut, (state, { payload }) => void adapter.setOne(state, payload)),
    );
    const epics = createEpicMiddleware<UnknownAction>();
    const store = configureStore({
      reducer: enhanceReducer({ rows }, produce ? { produce: createNextState } : {}),
      middleware: (defaults) => defaults().concat(epics, transactionMiddleware),
    });
    store.subscribe(() => render(selectAll(store.getState().rows)));

    const send = ({ payload }: { payload: Row }): Promise<Row> => save(payload);
    const key = ({ payload }: { payload: Row }): Row['id'] => payload.id;
    const options = { queue: createQueue(), tempIds: createTempIds(), key, replace: true };
    epics.run((action$) =>
      merge(
        action$.pipe(filter(edit.match), optimistic(send, options)),
        action$.pipe(
          filter(create.match),
          optimistic(send, {
            ...options,
            tempId: (action) => String(key(action)),
            realId: (row) => row.id,
          }),
        ),
      ),
    );

    return {
      edit: (id, title) =>
        void store.dispatch(edit({ ...rowOf(store.getState().rows, id), title })),
      create: (title) => void store.dispatch(create({ id: tempId(), title, done: false })),
      rows: () => selectAll(store.getState().rows),
      settled: () => idle(store),
    };
  };

import {
  createQueue,
  enhanceReducer,
  optimistic,
  tempId,
  transactionMiddleware,
} from 'optimistic-epics';
import { createInspector } from 'optimistic-epics/inspector';
import { createOutbox } from 'optimistic-epics/outbox';
import { applyMiddleware, legacy_createStore as createStore } from 'redux';
import { createEpicMiddleware } from 'redux-observable';
import { filter } from 'rxjs';

// A page with no framework. Any action with a `row` is a trigger, whose payload becomes that row.

const rows = (state = {}, { type, row, payload }) =>
  type.endsWith('/begin') ? { ...state, [row]: payload } : state;

const requests = [];
const send = ({ row }) => new Promise((resolve, reject) => requests.push({ row, resolve, reject }));

const inspector = createInspector();
const epics = createEpicMiddleware();
const store = createStore(
  enhanceReducer({ rows }),
  applyMiddleware(inspector.middleware, epics, transactionMiddleware),
);
epics.run((action$) =>
  action$.pipe(
    filter((action) => 'row' in action && !action.kept),
    optimistic(send, {
      queue: createQueue(),
      key: ({ row }) => row,
      retry: { count: 1, delay: 4000 },
    }),
  ),
);

/** Starts an outbox for the triggers that have `kept`. A create responds with its row's id. */
async function startOutbox() {
  const outbox = (window.outbox = createOutbox({ name: 'visitor' }));
  const key = ({ row }) => row;
  const run = (name, options) =>
    epics.run((action$) =>
      action$.pipe(
        filter(({ type, kept }) => kept && type === name),
        outbox.optimistic(name, send, options),
      ),
    );
  run('save', { key });
  run('create', { key, tempId: key, realId: (id) => id });
  await outbox.list();
}

const keep = (row, payload, type = 'save') =>
  void store.dispatch({ type, row, payload, kept: true });
const save = (row, payload, type = 'save') => void store.dispatch({ type, row, payload });
Object.assign(window, { inspector, store, requests, save, keep, startOutbox, tempId });

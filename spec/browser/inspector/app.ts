import { createQueue, enhanceReducer, optimistic, transactionMiddleware } from 'optimistic-epics';
import { createInspector } from 'optimistic-epics/inspector';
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
    filter((action) => 'row' in action),
    optimistic(send, {
      queue: createQueue(),
      key: ({ row }) => row,
      retry: { count: 1, delay: 4000 },
    }),
  ),
);

const save = (row, payload, type = 'save') => void store.dispatch({ type, row, payload });
Object.assign(window, { inspector, store, requests, save });

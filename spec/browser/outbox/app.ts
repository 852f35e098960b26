import {
  enhanceReducer,
  refresh,
  revertAll,
  tempId,
  transactionMiddleware,
} from 'optimistic-epics';
import { createOutbox, keyValueStorage } from 'optimistic-epics/outbox';
import { applyMiddleware, legacy_createStore as createStore } from 'redux';
import { createEpicMiddleware, ofType } from 'redux-observable';
import { ignoreElements, merge, tap } from 'rxjs';

// Each write appends to a row's text, so one that is lost, repeated or out of order shows there.

const query = new URLSearchParams(location.search);

function rows(state = [{ id: 1, text: '' }], { type, payload }) {
  if (type === 'loaded') return payload;
  if (type === 'create/begin') return [...state, payload];
  if (type !== 'append/begin') return state;
  return state.map((row) =>
    row.id === payload.id ? { ...row, text: row.text + payload.text } : row,
  );
}

const problems = [];
const endings = [];
const outbox = createOutbox({
  name: query.get('name') ?? 'ann',
  storage: query.has('localStorage') ? keyValueStorage(localStorage) : undefined,
  ...(query.has('keepFailed') && { keepFailed: true }),
  onProblem: ({ kind }) => problems.push(kind),
});

const send = ({ type, payload }, { id, signal }) =>
  fetch(`/${type}`, {
    method: 'POST',
    headers: { 'idempotency-key': id, 'x-tab': query.get('tab') },
    body: JSON.stringify(payload),
    signal,
  });
const key = ({ payload }) => payload.id;
const timeout = query.has('timeout') ? Number(query.get('timeout')) : undefined;

function noteEnding({ meta, payload }) {
  const { phase = 'begin', reason } = meta?.transaction ?? {};
  if (phase !== 'begin') endings.push({ reason, payload });
}

const epics = createEpicMiddleware();
const store = createStore(enhanceReducer({ rows }), applyMiddleware(epics, transactionMiddleware));
epics.run((action$) =>
  merge(
    action$.pipe(tap(noteEnding), ignoreElements()),
    action$.pipe(
      ofType('create'),
      outbox.optimistic('create', send, { key, tempId: key, realId: (row) => row.id }),
    ),
    action$.pipe(ofType('append'), outbox.optimistic('append', send, { key, timeout })),
    action$.pipe(
      ofType('read'),
      refresh((_, { signal }) => fetch('/rows', { signal, cache: 'no-store' }), {
        queue: outbox.queue,
        loaded: (payload) => ({ type: 'loaded', payload }),
        maxWait: Number(query.get('maxWait') ?? 60_000),
      }),
    ),
  ),
);
if (query.has('persist')) epics.run(outbox.persist(['rows']));

const app = {
  outbox,
  problems,
  endings,
  /** Each different list of texts that has been on screen. */
  history: [],
  rows: () => store.getState().rows,
  append: (text, id = 1) => void store.dispatch({ type: 'append', payload: { id, text } }),
  create: (text) => void store.dispatch({ type: 'create', payload: { id: tempId(), text } }),
  read: () => void store.dispatch({ type: 'read' }),
  revertAll: () => void store.dispatch(revertAll()),
  logOut() {
    store.dispatch(revertAll());
    return outbox.close();
  },
};
store.subscribe(() => {
  const screen = app
    .rows()
    .map(({ text }) => text)
    .join();
  if (screen !== (app.history.at(-1) ?? '')) app.history.push(screen);
});
outbox.status$.subscribe((status) => Object.assign(app, { status }));
// The first release, which also runs this app, has no failed list.
outbox.failed$?.subscribe((failed) => Object.assign(app, { failed }));
Object.assign(window, { app });

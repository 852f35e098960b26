// The library's main job on plain Redux. It is compiled as ESM and as CJS against the installed package.
import { deepStrictEqual as equal } from 'node:assert';
import * as library from 'optimistic-epics';
import { applyMiddleware, createStore, type Action } from 'redux';
import { combineEpics, createEpicMiddleware, type Epic } from 'redux-observable';
import { filter, of, switchMap } from 'rxjs';

type Library = typeof library;
type Row = { id: string | number; title: string };
type Call = { row: Row; signal: AbortSignal; respond(row: Row): void; fail(error: Error): void };
type State = { rows: Row[] };

/** Each part of the store may come from another build. */
export async function run(reducer = library, middleware = library, operators: Library = library) {
  const { awaitOutcome, createOptimisticAction, selectConfirmed, selectPending, tempId } = library;
  const add = createOptimisticAction<Row, Row>('add');
  const rename = createOptimisticAction<Row, Row>('rename');

  function rows(state: Row[] = [], action: Action): Row[] {
    if (add.begin.match(action)) return [...state, action.payload];
    if (!rename.begin.match(action)) return state;
    return state.map((row) => (row.id === action.payload.id ? action.payload : row));
  }

  const calls: Call[] = [];
  const save = ({ payload: row }: { payload: Row }, { signal }: library.RequestContext) =>
    new Promise<Row>((respond, fail) => calls.push({ row, signal, respond, fail }));
  const tempIds = library.createTempIds();
  const addEpic: Epic<Action, Action, State> = (action$) =>
    action$.pipe(
      filter(add.match),
      operators.optimistic((action, context) => save(action, context), {
        tempIds,
        tempId: ({ payload }) => String(payload.id),
        realId: (row) => row.id,
        timeout: 10_000,
        retry: library.backoff(),
      }),
    );
  const renameEpic: Epic<Action, Action, State> = (action$) =>
    action$.pipe(
      filter(rename.match),
      switchMap((trigger) =>
        of(trigger).pipe(
          operators.optimistic((action, context) => save(action, context), { tempIds }),
        ),
      ),
    );

  const epics = createEpicMiddleware<Action, Action, State>();
  const store = createStore(
    reducer.enhanceReducer({ rows }),
    applyMiddleware(epics, middleware.transactionMiddleware),
  );
  epics.run(combineEpics(addEpic, renameEpic));
  const turn = () => new Promise(setImmediate);
  const titles = () => store.getState().rows.map(({ title }) => title);

  // Both guesses show at once, and the rename waits for the real id.
  const id = tempId();
  const added = awaitOutcome(store.dispatch, add({ id, title: 'Tea' }));
  store.dispatch(rename({ id, title: 'Assam' }));
  equal(titles(), ['Assam']);
  equal(selectPending(store.getState()).length, 2);
  equal(selectConfirmed(store.getState()), { rows: [] });
  equal(calls.length, 1);

  // The first attempt fails, and the retry commits.
  calls[0].fail(new Error('busy'));
  while (!calls[1]) await turn();
  calls[1].respond({ id: 42, title: 'Tea' });
  await added;
  await turn();
  equal(calls[2].row, { id: 42, title: 'Assam' });

  // `switchMap` aborts one rename, and the server refuses the next.
  store.dispatch(rename({ id: 42, title: 'Chai' }));
  equal([calls[2].signal.aborted, titles()], [true, ['Chai']]);
  calls[3].fail(new Error('refused'));
  await turn();
  equal(store.getState(), { rows: [{ id: 42, title: 'Tea' }] });
  return 'done';
}

import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Concurrency } from 'optimistic-epics';
import { applyMiddleware, combineReducers, legacy_createStore as createStore } from 'redux';
import type { Reducer, Store, UnknownAction } from 'redux';
import { batchActions, enableBatching } from 'redux-batched-actions';
import { createEpicMiddleware } from 'redux-observable';
import { catchError, filter, from, map, mergeMap, of, pipe, startWith } from 'rxjs';
import type { Observable, OperatorFunction } from 'rxjs';
import { bump, createSlices, edit } from './app';
import { idle } from './idle';
import { library } from './library';
import { ms, printTable, race, times, type Contestant } from './measure';
import { range } from './workloads';

const { atom, begin, bufferAtom, commit, enhanceReducer, optimistic, revert } = library;
const { selectIsPending, selectPending, transactionMiddleware } = library;

export type Save = { type: 'save'; payload: number };
export const save = (payload: number): Save => ({ type: 'save', payload });
export const guessOf = ({ payload }: Save): UnknownAction => edit(payload);

/** A real store with the middleware, and one epic that pipes `save` triggers through `operator`. */
export function storeWith(
  operator: (action$: Observable<UnknownAction>) => OperatorFunction<Save, UnknownAction>,
): Store {
  const epics = createEpicMiddleware<UnknownAction>();
  const store = createStore(
    enhanceReducer(createSlices()),
    applyMiddleware(epics, transactionMiddleware),
  );
  const isSave = (action: UnknownAction): action is Save => action.type === 'save';
  epics.run((action$) => action$.pipe(filter(isSave), operator(action$)));
  return store;
}

/** Dispatches triggers in bursts, and lets each burst's requests end before the next. */
function saving(
  operator: OperatorFunction<Save, UnknownAction>,
  total: number,
  burst: number,
): Contestant {
  return () => {
    const store = storeWith(() => operator);
    return async () => {
      for (let sent = 0; sent < total;) {
        for (const last = sent + burst; sent < last; sent++) store.dispatch(save(sent));
        assert(selectIsPending(store.getState()));
        await idle(store);
      }
    };
  };
}

export const respond = (_trigger: Save): Promise<string> => Promise.resolve('ok');

function byHand(
  request: (trigger: Save) => Promise<string>,
): OperatorFunction<Save, UnknownAction> {
  let count = 0;
  return mergeMap((trigger) => {
    const id = `request-${++count}`;
    return from(request(trigger)).pipe(
      map((payload) => commit(id, { type: 'save/commit', payload, meta: { trigger } })),
      catchError(() => of(revert(id, { type: 'save/revert', meta: { trigger } }))),
      startWith(begin(id, guessOf(trigger))),
    );
  });
}

function batching(
  reducer: Reducer,
  batch: (actions: UnknownAction[]) => UnknownAction,
): Contestant {
  return () => {
    const store = createStore(reducer);
    const actions = range(100).map(bump);
    return () => {
      for (let n = 0; n < 500; n++) store.dispatch(batch(actions));
      assert.equal(store.getState().counter0, 500 * 6);
    };
  };
}

/** 2,000 requests whose guesses are on screen fail together. */
function outage(buffered: boolean): Contestant {
  return async () => {
    const failures: ((error: Error) => void)[] = [];
    const failing = optimistic(
      (_trigger: Save) => new Promise((_, reject) => failures.push(reject)),
      {
        begin: guessOf,
      },
    );
    const store = storeWith(() => (buffered ? pipe(failing, bufferAtom({ time: 1 })) : failing));
    for (const n of range(2000)) store.dispatch(save(n));
    while (selectPending(store.getState()).length < 2000) await sleep(1);
    return () => {
      const error = new Error('down');
      for (const fail of failures) fail(error);
      return idle(store);
    };
  };
}

const policy = (
  concurrency: Concurrency,
  key: (trigger: Save) => number,
): OperatorFunction<Save, UnknownAction> =>
  optimistic(respond, { begin: guessOf, concurrency, key });
const keyed = policy('switch', ({ payload }) => payload);
const queued = policy('concat', () => 0);
const root = combineReducers(createSlices());
const batched = batching(enableBatching(root), (actions) => ({ ...batchActions(actions) }));

type Comparison = [name: string, ours: Contestant, rival: string, theirs: Contestant];

const COMPARISONS: Comparison[] = [
  [
    '10,000 requests, 8 at a time',
    saving(optimistic(respond, { begin: guessOf }), 10_000, 8),
    'mergeMap by hand',
    saving(byHand(respond), 10_000, 8),
  ],
  [
    '500 atoms of 100, function form',
    batching(enhanceReducer(root), atom),
    'redux-batched-actions',
    batched,
  ],
  [
    '500 atoms of 100, object form',
    batching(enhanceReducer(createSlices()), atom),
    'redux-batched-actions',
    batched,
  ],
  // The same number of requests on both sides, so a ratio of 1.2 is 12 times the time at ten times the size.
  ['10,000 keys', saving(keyed, 10_000, 10_000), 'ten times 1,000', saving(keyed, 10_000, 1000)],
  [
    '10,000 queued',
    saving(queued, 10_000, 10_000),
    'ten times 1,000',
    saving(queued, 10_000, 1000),
  ],
  ['2,000 failures, bufferAtom({ time: 1 })', outage(true), 'no buffer', outage(false)],
];

export const THROUGH_EPICS = Object.fromEntries(COMPARISONS.map(([name, ours]) => [name, ours]));

export async function operators(): Promise<void> {
  const rows = [['measure', 'time', 'against', 'ratio']];
  for (const [name, ours, rival, theirs] of COMPARISONS) {
    const best = await race({ ours, theirs });
    const ratio = best.ours! / best.theirs!;
    rows.push([name, ms(best.ours!), rival, times(ratio)]);
  }
  printTable('Through real epics, and atoms', rows);
}

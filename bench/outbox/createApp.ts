import { enhanceReducer, optimistic, selectPending, transactionMiddleware } from 'optimistic-epics';
import type { Queue } from 'optimistic-epics';
import type { Outbox } from 'optimistic-epics/outbox';
import { applyMiddleware, legacy_createStore, type UnknownAction } from 'redux';
import { createEpicMiddleware, type Epic } from 'redux-observable';
import { NEVER, filter, type Observable } from 'rxjs';
import { createSlices, edit, type Row } from '../app';

type Save = UnknownAction & { payload: Row };

export const save = (n: number): Save => ({ type: 'rows/save', payload: edit(n).payload as Row });
const isSave = (action: UnknownAction): action is Save => action.type === 'rows/save';
const options = {
  key: ({ payload }: Save) => payload.id,
  begin: ({ payload }: Save) => ({ type: 'rows/edit', payload }),
};

/** The same store and epic, with an outbox or with plain `optimistic`. */
export function createApp(
  outbox: Outbox | undefined,
  api: () => Observable<null> = () => NEVER,
  queue?: Queue,
) {
  const epics = createEpicMiddleware<UnknownAction>();
  const reducer = enhanceReducer(createSlices());
  const store = legacy_createStore(reducer, applyMiddleware(epics, transactionMiddleware));
  const epic: Epic<UnknownAction> = (action$) =>
    action$.pipe(
      filter(isSave),
      outbox ? outbox.optimistic('save', api, options) : optimistic(api, { ...options, queue }),
    );
  epics.run(epic);
  return {
    write(count: number) {
      for (let n = 0; n < count; n++) store.dispatch(save(n));
    },
    expectPending(count: number) {
      const { length } = selectPending(store.getState());
      if (length !== count) throw new Error(`${length} writes are pending, and not ${count}.`);
    },
  };
}

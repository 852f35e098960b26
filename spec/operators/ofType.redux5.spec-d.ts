import { bufferAtom, optimistic, type Atom, type OptimisticAction } from 'optimistic-epics';
import { ofType, type Epic } from 'redux-observable';
import { of } from 'rxjs';
import { expectTypeOf, it } from 'vitest';

type Edit = { type: 'edit'; payload: string };
type AppAction = Edit | OptimisticAction<Edit, number> | OptimisticAction<Atom<Edit>, number>;

it("takes its trigger from redux-observable 3's ofType, with no type arguments", () => {
  const single: Epic<AppAction> = (action$) =>
    action$.pipe(
      ofType('edit'),
      optimistic(({ payload }) => of(payload.length), { key: ({ payload }) => payload }),
    );
  const buffered: Epic<AppAction> = (action$) =>
    action$.pipe(
      ofType('edit'),
      bufferAtom(),
      optimistic(({ payload }) => of(payload[0]!.payload.length)),
    );
  expectTypeOf([single, buffered]).items.toBeFunction();
});

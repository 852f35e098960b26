import { bufferAtom, optimistic, type Atom, type OptimisticAction } from 'optimistic-epics';
import { ofType, type Epic } from 'redux-observable';
import { NEVER, of, type Observable } from 'rxjs';
import { describe, expectTypeOf, it } from 'vitest';

/** As Redux 5 defines it. */
type UnknownAction = { type: string; [extra: string]: unknown };
type Edit = { type: 'edit'; payload: string };
declare const edit$: Observable<Edit>;

describe('bufferAtom', () => {
  it('emits atoms of its input', () => {
    expectTypeOf(edit$.pipe(bufferAtom())).toEqualTypeOf<Observable<Atom<Edit>>>();
    expectTypeOf(edit$.pipe(bufferAtom({ until: NEVER, time: 1 }))).toEqualTypeOf<
      Observable<Atom<Edit>>
    >();
  });

  it('emits its input, a commit or a revert in optimistic mode', () => {
    edit$.pipe(bufferAtom({ optimistic: true, until: 'complete' })).subscribe(({ type }) => {
      expectTypeOf(type).toEqualTypeOf<'edit' | '@@transaction/commit' | '@@transaction/revert'>();
    });
  });

  it('gives optimistic the members', () => {
    edit$.pipe(
      bufferAtom(),
      optimistic(({ payload }) => (expectTypeOf(payload).toEqualTypeOf<Edit[]>(), of(1))),
    );
  });

  it('fits typed epics with no cast', () => {
    type AppAction = Edit | OptimisticAction<Edit, number> | OptimisticAction<Atom<Edit>, number>;
    const before: Epic<AppAction> = (action$) =>
      action$.pipe(
        ofType<AppAction, 'edit'>('edit'),
        bufferAtom(),
        optimistic(({ payload }) => of(payload.length)),
      );
    const after: Epic<AppAction> = (action$) =>
      action$.pipe(
        ofType<AppAction, 'edit'>('edit'),
        optimistic(() => of(1)),
        bufferAtom({ time: 5 }),
      );
    const unknown: Epic<UnknownAction> = (action$) =>
      action$.pipe(
        bufferAtom(),
        optimistic(() => of(1)),
        bufferAtom({ optimistic: true }),
      );
    expectTypeOf([before, after, unknown]).items.toBeFunction();
  });

  it('refuses what it would refuse at run time', () => {
    // @ts-expect-error the only word is 'complete'
    bufferAtom({ until: 'done' });
    // @ts-expect-error numbers are no actions
    of(1).pipe(bufferAtom());
  });
});

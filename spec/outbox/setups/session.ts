import { createAction, type UnknownAction } from '@reduxjs/toolkit';
import { createOptimisticAction } from 'optimistic-epics';
import { createOutbox } from 'optimistic-epics/outbox';
import type { Epic } from 'redux-observable';
import { exhaustMap, filter, finalize, ignoreElements, merge, switchMap, takeUntil } from 'rxjs';

export const loggedIn = createAction<string>('loggedIn');
export const loggedOut = createAction('loggedOut');
export const like = createOptimisticAction<number>('like');
type Api = { like(id: number): Promise<unknown>; renewToken(): Promise<unknown> };

export const session =
  (api: Api): Epic<UnknownAction> =>
  (action$) =>
    action$.pipe(
      filter(loggedIn.match),
      switchMap(({ payload: userId }) => {
        const outbox = createOutbox({ name: userId });
        const likes = action$.pipe(
          filter(like.match),
          outbox.optimistic('like', ({ payload }) => api.like(payload)),
        );
        const renewals = outbox.status$.pipe(
          filter(({ waitingFor }) => waitingFor === 'login'),
          exhaustMap(() => api.renewToken().then(outbox.resume, console.error)),
          ignoreElements(),
        );
        const end$ = action$.pipe(filter(loggedOut.match));
        return merge(likes, renewals).pipe(takeUntil(end$), finalize(outbox.close));
      }),
    );

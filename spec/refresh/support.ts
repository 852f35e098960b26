import { createQueue, optimistic, refresh } from 'optimistic-epics';
import { ofType } from 'redux-observable';
import { identity, merge, takeUntil } from 'rxjs';
import { createApi, createApp } from '../support/store';

export const [like, remove, loaded, failed, ask] = [
  'like',
  'remove',
  'loaded',
  'failed',
  'ask',
].map((type) => (payload) => ({ type, payload }));
export const status = (status, headers) =>
  Object.assign(new Error('no'), { status, response: new Response(null, { status, headers }) });
export { wait as pass } from '../support/wait';

/** The likes of each row. */
export function likes(state = { a: 0, b: 0 }, { type, payload }) {
  if (type === 'loaded') return payload;
  if (type === 'like/begin') return { ...state, [payload]: state[payload] + 1 };
  if (type !== 'remove/begin') return state;
  return Object.fromEntries(Object.entries(state).filter(([id]) => id !== payload));
}

export function setUp({ queue = createQueue(), writing, after = identity, options } = {}) {
  const [write, read] = [createApi(), createApi()];
  const app = createApp({ likes }, (action$) =>
    merge(
      action$.pipe(
        ofType('ask'),
        refresh(read, { queue, loaded, failed, ...options }),
        takeUntil(action$.pipe(ofType('stop reading'))),
      ),
      action$.pipe(
        ofType('like', 'remove'),
        optimistic(write, { queue, key: ({ payload }) => payload, ...writing }),
        after,
      ),
    ).pipe(takeUntil(action$.pipe(ofType('stop')))),
  );
  const history = () => app.screens.map((screen) => screen.likes);
  return { ...app, writes: write.calls, reads: read.calls, history, sent: write.sent };
}

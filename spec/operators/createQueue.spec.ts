import { createQueue, optimistic, revert, selectPending } from 'optimistic-epics';
import { ofType } from 'redux-observable';
import { merge, takeUntil } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { count, createApi, createApp, settle } from '../support/store';

function setUp(renaming) {
  const api = createApi();
  const shared = { queue: createQueue(), key: ({ row }) => row };
  const app = createApp({ count }, (action$) =>
    merge(
      action$.pipe(
        ofType('rename'),
        optimistic(api, { ...shared, ...renaming }),
        takeUntil(action$.pipe(ofType('stop renaming'))),
      ),
      action$.pipe(ofType('remove'), optimistic(api, shared)),
    ).pipe(takeUntil(action$.pipe(ofType('stop')))),
  );
  const write = (...writes) => {
    for (const payload of writes) {
      app.dispatch({ type: payload.split(' ')[0], row: payload.split(' ')[1], payload });
    }
  };
  return { ...app, api, write };
}

describe('a shared queue', () => {
  it("sends one row's writes in order across epics, past a failure, and other rows at once", async () => {
    const { api, write } = setUp();
    write('rename 1', 'remove 1', 'remove 2', 'rename 1 again');
    expect(api.sent()).toEqual(['rename 1', 'remove 2']);
    await api.calls[0].fail();
    expect(api.sent().slice(2)).toEqual(['remove 1']);
    await api.calls[2].succeed();
    expect(api.sent().slice(3)).toEqual(['rename 1 again']);
  });

  it("lets a policy supersede only its own operator's requests", async () => {
    const { api, write } = setUp({ concurrency: 'latest' });
    write('rename 1 a', 'rename 1 b', 'remove 1', 'rename 1 c');
    await api.calls[0].succeed();
    await api.calls[1].succeed();
    expect(api.sent()).toEqual(['rename 1 a', 'remove 1', 'rename 1 c']);
  });

  it('keeps its order when the last request is cancelled', async () => {
    const { api, write, dispatch, getState } = setUp();
    write('rename 1', 'remove 1');
    dispatch(revert(selectPending(getState())[1].id));
    write('remove 1 again');
    expect(api.sent()).toEqual(['rename 1']);
    await api.calls[0].succeed();
    expect(api.sent()).toEqual(['rename 1', 'remove 1 again']);
  });

  it.each([
    ['stop renaming', ['rename 1', 'remove 1']],
    ['stop', ['rename 1']],
  ])('after "%s" has sent %j', async (type, sent) => {
    const { api, write, dispatch } = setUp();
    write('rename 1', 'remove 1');
    dispatch({ type });
    await settle();
    expect(api.sent()).toEqual(sent);
  });
});

import { createTempIds, optimistic, selectPending, tempId } from 'optimistic-epics';
import { ofType } from 'redux-observable';
import { Subject, of } from 'rxjs';
import { expect, it } from 'vitest';
import { add, count, createApi, createApp } from '../support/store';

it("doesn't grow the stack over a long queue of synchronous responses", () => {
  const [source, gate] = [new Subject(), new Subject()];
  const emitted = [];
  const operator = optimistic(({ payload }) => (payload ? of(payload) : gate), {
    concurrency: 'concat',
  });
  source.pipe(operator).subscribe((action) => emitted.push(action));
  for (let n = 0; n < 20_000; n++) source.next(add(n));
  gate.next(0);
  expect(emitted).toHaveLength(40_000);
  expect(emitted.at(-1)).toMatchObject({ type: 'add/commit', payload: 19_999 });
});

it('reverts a chain of 3,000 rows, each of which depends on the last', async () => {
  const api = createApi();
  const ids = { tempIds: createTempIds(), tempId: ({ id }) => id, realId: ({ id }) => id };
  const app = createApp({ count }, (action$) => action$.pipe(ofType('add'), optimistic(api, ids)));
  let parent;
  for (let n = 0; n < 3000; n++) app.dispatch({ ...add(), parent, id: (parent = tempId()) });
  await api.calls[0].fail();
  expect([app.ofType('add/revert').length, selectPending(app.getState())]).toEqual([3000, []]);
});

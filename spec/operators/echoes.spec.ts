import { optimistic } from 'optimistic-epics';
import { ofType } from 'redux-observable';
import { filter, mergeMap, of, take } from 'rxjs';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import { add, count, createApp, settle } from '../support/store';

let sent;
beforeEach(() => void (sent = []));

/** Every `apiCall` that this returns has the same source text. */
const send = (url) => () => (sent.push(url), of('ok'));

const once = (type, apiCall) => (action$) => action$.pipe(ofType(type), optimistic(apiCall));
const perAction = (type, apiCall) => (action$) =>
  action$.pipe(
    ofType(type),
    mergeMap((action) => of(action).pipe(optimistic(apiCall))),
  );

describe("an epic that reacts to another epic's begin inside mergeMap", () => {
  it.each([
    ['outside', once],
    ['inside', perAction],
  ])('sends its request when the other operator is %s a mergeMap', async (_where, first) => {
    const warn = vi.spyOn(console, 'warn');
    const app = createApp({ count }, [
      first('add', send('/a')),
      perAction('add/begin', send('/b')),
    ]);
    app.dispatch(add());
    await settle();
    expect(sent).toEqual(['/a', '/b']);
    expect(warn).not.toHaveBeenCalled();
    expect(app.ofType('add/begin/commit')).toHaveLength(1);
    expect(app.getState()).toStrictEqual({ count: 1 });
  });

  it('sends its request at once with the very same apiCall, if the other operator is long-lived', () => {
    const apiCall = send('/both');
    createApp({ count }, [once('add', apiCall), perAction('add/begin', apiCall)]).dispatch(add());
    expect(sent).toEqual(['/both', '/both']);
  });

  it('does not stop a third epic from following up on the commit', async () => {
    const app = createApp({ count }, [
      perAction('add', send('/a')),
      perAction('add/begin', send('/b')),
      perAction('add/commit', send('/c')),
    ]);
    app.dispatch(add());
    await settle();
    expect(sent).toEqual(['/a', '/b', '/c']);
  });
});

describe('an epic whose filter lets its own actions into mergeMap', () => {
  const looping = (createApiCall) => (action$) =>
    action$.pipe(
      filter(({ type }) => type.startsWith('add')),
      // The limit makes a loop fail the test instead of hanging it.
      take(50),
      mergeMap((action) => of(action).pipe(optimistic(createApiCall()))),
    );

  it('starts one transaction if it always uses the same apiCall', async () => {
    const apiCall = send('/a');
    const app = createApp(
      { count },
      looping(() => apiCall),
    );
    app.dispatch(add());
    await settle();
    expect(app.types()).toEqual(['add', 'add/begin', 'add/commit']);
  });

  it('sends one request, and leaves nothing pending, if it creates an apiCall each time', async () => {
    const app = createApp(
      { count },
      looping(() => send('/a')),
    );
    app.dispatch(add());
    await settle();
    expect(sent).toEqual(['/a']);
    expect(app.seen.length).toBeLessThan(10);
    expect(app.getState()).toStrictEqual({ count: 1 });
  });
});

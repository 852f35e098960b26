import { optimistic } from 'optimistic-epics';
import { Subject, lastValueFrom, of, throwError } from 'rxjs';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { add, createApp } from '../support/store';

const lastActionFor = (apiCall, options) =>
  lastValueFrom(of(add()).pipe(optimistic(apiCall, options)));
const spyOnWarnings = () => vi.spyOn(console, 'warn').mockImplementation(() => {});

afterEach(() => vi.unstubAllEnvs());

describe('an empty result', () => {
  function title(state = 'old', { type, payload = state }) {
    return type === 'add/begin' || type === 'add/commit' ? payload : state;
  }

  it.each([
    [null, 'new'],
    ['', 'new'],
    [0, 0],
    [false, false],
  ])('of %o leaves the state as %o when replace is set', (result, expected) => {
    const triggers = new Subject();
    const app = createApp({ title }, () =>
      triggers.pipe(optimistic(() => of(result), { replace: true })),
    );
    triggers.next(add('new'));
    expect(app.getState()).toStrictEqual({ title: expected });
  });

  it.each([[null], ['']])(
    'of %o is passed on unchanged without replace, or to a commit mapper',
    async (result) => {
      const commit = (payload) => ({ type: 'saved', payload });
      expect((await lastActionFor(() => of(result))).payload).toBe(result);
      expect((await lastActionFor(() => of(result), { replace: true, commit })).payload).toBe(
        result,
      );
    },
  );
});

describe("a failure's data", () => {
  const cycle = {};
  cycle.self = cycle;

  it.each([
    [{ data: { at: new Date(0), drop() {} } }, { at: '1970-01-01T00:00:00.000Z' }],
    [{ data: 0 }, 0],
    [{ response: { data: '{"as":"text"}' } }, { as: 'text' }],
    [{ data: cycle }, undefined],
    [{ data: { big: 1n } }, undefined],
    [{ response: { data: new Blob(['x']) } }, undefined],
    [{ xhr: {}, response: new ArrayBuffer(1) }, undefined],
    [Object.freeze({ response: new Response('{}', { status: 500 }) }), undefined],
    [{ data: 'mine', response: new Response('{}', { status: 500 }) }, 'mine'],
  ])('is serialisable or absent (%#)', async (error, data) => {
    const { payload } = await lastActionFor(() => throwError(() => error));
    expect(payload.data).toStrictEqual(data);
    expect('data' in payload).toBe(data !== undefined);
  });

  it('keeps a __proto__ key as data', async () => {
    const response = new Response('{"__proto__":{"admin":true}}', { status: 400 });
    const { data } = (await lastActionFor(() => of(response))).payload;
    expect([Object.keys(data), data.admin]).toEqual([['__proto__'], undefined]);
  });

  it.each([
    ['no streams', { clone: () => ({ text: async () => '[1]' }) }, [1]],
    ['no streams and a huge body', { clone: () => ({ text: async () => 'x'.repeat(70_000) }) }],
    ['no clone', {}],
  ])('is read if possible from a Response that has %s', async (_what, fields, data) => {
    const { payload } = await lastActionFor(() =>
      of({ ok: false, status: 400, json() {}, ...fields }),
    );
    expect([payload.status, payload.data]).toEqual([400, data]);
  });
});

describe('check', () => {
  it('receives the result, the trigger and the response, if there is one', async () => {
    const check = vi.fn();
    const response = new Response('1');
    await lastActionFor(() => of(response), { check });
    await lastActionFor(() => of(2), { check });
    await lastActionFor(() => throwError(() => 3), { check });
    expect(check.mock.calls).toEqual([
      [1, { response, trigger: add() }],
      [2, { response: undefined, trigger: add() }],
    ]);
  });

  it('must not be async, because its error would come too late', async () => {
    const { payload } = await lastActionFor(() => of(1), {
      check: () => Promise.reject(new Error()),
    });
    expect(payload.message).toMatch(/check must be synchronous/);
  });
});

describe('the warning for a result that looks like a failure', () => {
  it.each([
    [{ error: 'no' }, 1],
    [{ error: new Error() }, 1],
    [{ errors: { title: 'taken' } }, 1],
    [{ errors: [{}] }, 1],
    [{ error: null, errors: [] }, 0],
    [{ error: '', errors: {} }, 0],
    [{ error: false, errors: 0 }, 0],
    [null, 0],
  ])('is logged for %o %i times', async (result, times) => {
    const warn = spyOnWarnings();
    expect((await lastActionFor(() => of(result))).type).toBe('add/commit');
    expect(warn).toHaveBeenCalledTimes(times);
  });

  it('is logged once for each operator', () => {
    const warn = spyOnWarnings();
    const options = {};
    const create = () => optimistic(() => of({ error: 'no' }), options);
    const first = create();
    for (const operator of [first, first, create()]) of(add(), add()).pipe(operator).subscribe();
    expect(warn).toHaveBeenCalledTimes(2);
  });

  it('is not logged when there is a check, or in production', async () => {
    const warn = spyOnWarnings();
    await lastActionFor(() => of({ error: 'no' }), { check() {} });
    vi.stubEnv('NODE_ENV', 'production');
    await lastActionFor(() => of({ error: 'no' }));
    expect(warn).not.toHaveBeenCalled();
  });
});

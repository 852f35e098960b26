import v8 from 'node:v8';
import vm from 'node:vm';
import { atom, backoff, bufferAtom, commit, createQueue, createTempIds } from 'optimistic-epics';
import {
  enhanceReducer,
  optimistic,
  rebase,
  selectPending,
  tempId,
  transactionMiddleware,
} from 'optimistic-epics';
import { applyMiddleware, legacy_createStore as createStore } from 'redux';
import { createEpicMiddleware, ofType } from 'redux-observable';
import { EMPTY, NEVER, Observable, Subject, from, of, take, throwError } from 'rxjs';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { brief } from '../support/marbles';
import { add, createApi, plus, settle } from '../support/store';

function run(apiCall, options) {
  const source = new Subject();
  const emitted = [];
  const errors = [];
  const onCallbackError = (error) => errors.push(error);
  source
    .pipe(optimistic(apiCall, { onCallbackError, ...options }))
    .subscribe((action) => emitted.push(action));
  return {
    send: (trigger) => source.next(trigger),
    emitted,
    errors,
    json: () => JSON.parse(JSON.stringify(emitted)),
    briefs: () => emitted.map(brief),
  };
}

const boom = new Error('boom');
const thrower = () => {
  throw boom;
};
const id = () => 7;

afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllGlobals();
});

describe('the default actions', () => {
  const trigger = { type: 'T', payload: 1, extra: 2, meta: { from: 'form' } };

  it('are a begin with the fields of the trigger, and a commit with the result', () => {
    const { send, json } = run(() => of('saved'), { id, key: () => 'k' });
    send(trigger);
    const transaction = { id: 7, phase: 'begin', key: 'k', type: 'T' };
    expect(json()).toEqual([
      { ...trigger, type: 'T/begin', meta: { from: 'form', transaction } },
      {
        type: 'T/commit',
        payload: 'saved',
        meta: { trigger, transaction: { id: 7, phase: 'commit' } },
      },
    ]);
  });

  it('are a revert with a serialisable error for a failure, and none for a cancellation', () => {
    const failing = run(() => throwError(() => boom), { id });
    const cancelled = run(() => NEVER, { id, cancelOn: () => of(1) });
    failing.send(trigger);
    cancelled.send(trigger);
    const meta = (reason, sent) => ({
      trigger,
      transaction: { id: 7, phase: 'revert', reason, sent },
    });
    expect([failing.json()[1], cancelled.json()[1]]).toEqual([
      {
        type: 'T/revert',
        error: true,
        payload: { name: 'Error', message: 'boom' },
        meta: meta('error', true),
      },
      { type: 'T/revert', meta: meta('cancelled', false) },
    ]);
  });

  it("for an atom are an atom of its members' begins, without the members' own tags", () => {
    const { send, json } = run(() => of([1, 2]), { id });
    send(atom({ name: 'n', actions: [commit(1, add(1)), atom([rebase(add(2))])] }));
    const [guess, ending] = json();
    expect(guess).toEqual({
      type: '@@atom/n',
      payload: [
        { type: 'add/begin', payload: 1, meta: {} },
        { type: '@@atom', payload: [{ type: 'add/begin', payload: 2, meta: {} }] },
      ],
      meta: { transaction: { id: 7, phase: 'begin', type: '@@atom/n' } },
    });
    expect(ending).toMatchObject({ type: '@@atom/n/commit', payload: [1, 2] });
  });
});

describe('apiCall', () => {
  it('that throws reverts, and the next trigger is handled', () => {
    const { send, briefs, errors } = run(({ payload }) => (payload === 1 ? thrower() : of(0)));
    [add(1), add(2)].forEach(send);
    expect(briefs()).toEqual(['+1', '-1:error!', '+2', '=2']);
    expect(errors).toEqual([]);
  });

  it.each([[undefined], [null], ['text'], [[1]], [{ id: 1 }]])(
    'that returns %o reverts with a message that says so, and is not retried',
    (value) => {
      const apiCall = vi.fn(() => value);
      const { send, emitted } = run(apiCall, { retry: 3 });
      send(add());
      const { message } = emitted[1].payload;
      expect(message).toMatch(/what apiCall returns must be a promise or an observable/);
      expect(message.endsWith('Is a `return` missing?')).toBe(value === undefined);
      expect(apiCall).toHaveBeenCalledTimes(1);
    },
  );

  it.each([
    [new Response('{"id":1}'), { id: 1 }],
    [new Response(null, { status: 204 }), undefined],
    [new Response('<html>'), undefined],
    [{ json: id }, { json: id }],
    [
      { ok: false, status: 'data that only looks like one' },
      { ok: false, status: expect.any(String) },
    ],
  ])('that gives an ok Response commits with its body (%#)', async (response, body) => {
    const { send, emitted } = run(async () => response);
    send(add());
    await vi.waitUntil(() => emitted[1], { interval: 1 });
    expect([emitted[1].type, emitted[1].payload]).toEqual(['add/commit', body]);
  });

  it('that gives a Response that is not ok reverts with its status', async () => {
    const response = new Response('{}', { status: 409 });
    const revert = vi.fn(() => plus());
    const [plain, mapped] = [run(() => of(response)), run(() => of(response), { revert })];
    plain.send(add());
    mapped.send(add());
    await vi.waitUntil(() => plain.emitted[1] && mapped.emitted[1], { interval: 1 });
    expect(plain.emitted[1].payload).toEqual({
      name: 'HttpError',
      message: expect.stringContaining('409'),
      status: 409,
      data: {},
    });
    expect(revert.mock.calls[0][0].response).toBe(response);
  });

  it('gets one id, and a signal for each attempt that aborts only if the attempt is cancelled', async () => {
    vi.useFakeTimers();
    const api = createApi();
    const { send, emitted } = run(api, { timeout: 100, retry: 2 });
    send(add());
    await api.calls[0].fail();
    await vi.advanceTimersByTimeAsync(100);
    await api.calls[1].fail();
    await api.calls[2].succeed();
    const { id } = emitted[0].meta.transaction;
    expect(api.calls.map((call) => [call.id, call.attempt, call.signal.aborted])).toEqual([
      [id, 1, false],
      [id, 2, true],
      [id, 3, false],
    ]);
    expect(emitted.map(brief)).toEqual(['+1', '=1']);
    expect(vi.getTimerCount()).toBe(0);
  });

  it('gets an aborted signal even if it reads the signal after the abort', () => {
    const contexts = [];
    const { send } = run((_trigger, context) => (contexts.push(context), NEVER), {
      concurrency: 'switch',
    });
    [add(), add()].forEach(send);
    expect(contexts.map((context) => ({ ...context }).signal.aborted)).toEqual([true, false]);
  });

  it.each([['with'], ['without'], ['with only a part of']])(
    'gets ids that differ across operators, %s crypto',
    (crypto) => {
      if (crypto === 'with') vi.spyOn(Math, 'random').mockReturnValue(0);
      else vi.stubGlobal('crypto', crypto === 'without' ? undefined : {});
      const api = createApi();
      for (const { send } of [run(api), run(api)]) [add(), add()].forEach(send);
      expect(new Set(api.calls.map((call) => call.id)).size).toBe(4);
    },
  );
});

describe('the mappers', () => {
  it('emit your own actions, and an array as an atom', async () => {
    const api = createApi();
    const { send, json } = run(api, {
      id,
      begin: (trigger) => [plus(trigger.payload), plus(0)],
      commit: (result, trigger) => plus([result, trigger.payload]),
      revert: (error, trigger) => [plus([error.message, trigger.payload])],
    });
    send(add(1));
    await api.calls[0].succeed('ok');
    send(add(2));
    await api.calls[1].fail();
    expect(json().map(({ meta, ...action }) => [meta.transaction.phase, action])).toEqual([
      ['begin', atom([plus(1), plus(0)])],
      ['commit', plus(['ok', 1])],
      ['begin', atom([plus(2), plus(0)])],
      ['revert', atom([plus(['refused', 2])])],
    ]);
  });

  it('call revert for a timeout, but not for a superseded request', () => {
    vi.useFakeTimers();
    const revert = (error) => ({ type: error.name });
    const { send, emitted } = run(() => NEVER, { revert, concurrency: 'switch', timeout: 5 });
    [add(), add()].forEach(send);
    vi.advanceTimersByTime(5);
    expect([emitted[1].payload[0].type, emitted[2].type]).toEqual(['add/revert', 'TimeoutError']);
  });

  it.each([
    ['a result', of(0), {}, true],
    ['no result', EMPTY, {}, undefined],
    ['no result and a mapper', EMPTY, { commit: () => plus() }, true],
    ['a mapper that throws', of(0), { commit: thrower }, undefined],
    ['the option off', of(0), { replace: false }, undefined],
  ])('replace the guess or not, with %s', (_what, answer, options, replace) => {
    const { send, emitted } = run(() => answer, { id, replace: true, ...options });
    send(add());
    expect(emitted[1].meta.transaction).toEqual({ id: 7, phase: 'commit', replace });
  });
});

describe('a callback that throws', () => {
  it.each([
    ['begin', []],
    ['key', []],
    ['id', []],
    ['commit', ['+1', '=1']],
    ['delay', ['+1', '-1:error']],
    ['cancelOn', ['+1', '-1:error']],
  ])('%s is reported, and the epic keeps running', (name, expected) => {
    const apiCall = vi.fn(() => of(0));
    const { send, briefs, errors } = run(apiCall, { [name]: thrower });
    [add(), add()].forEach(send);
    expect(briefs()).toEqual([...expected, ...expected]);
    expect(errors).toEqual([boom, boom]);
    expect(apiCall).toHaveBeenCalledTimes(name === 'commit' ? 2 : 0);
  });

  it.each([[thrower], [() => {}]])(
    'revert still reverts, with the default action (%#)',
    (revert) => {
      const { send, emitted, errors } = run(() => throwError(() => 'no'), { revert });
      send(add());
      expect(emitted[1]).toMatchObject({ type: 'add/revert', payload: { message: 'no' } });
      expect(errors).toHaveLength(1);
    },
  );

  it('begin leaves the request it would have superseded alone', () => {
    const api = createApi();
    const begin = (trigger) => (trigger.payload === 2 ? thrower() : trigger);
    const { send, briefs } = run(api, { begin, concurrency: 'switch' });
    [add(1), add(2)].forEach(send);
    expect([briefs(), api.calls[0].signal.aborted]).toEqual([['+1'], false]);
  });

  it.each([
    [{ key: () => undefined }, /what key\(\) returns must be a string or a number/],
    [{ id: () => ({}) }, /what id\(\) returns must be a string or a number/],
    [{ begin: () => {} }, /must be an action with a type/],
  ])('is also reported if it returns an invalid value (%#)', (options, message) => {
    const { send, emitted, errors } = run(() => of(0), options);
    send(add());
    expect([emitted, errors[0].message]).toEqual([[], expect.stringMatching(message)]);
  });

  it('is also reported for an id that is pending, which is free again after its transaction', async () => {
    const api = createApi();
    const { send, briefs, errors } = run(api, { id });
    [add(1), add(2)].forEach(send);
    await api.calls[0].succeed();
    send(add(3));
    expect(briefs()).toEqual(['+1', '=1', '+3']);
    expect(errors.map(String)).toEqual([
      expect.stringMatching(/an id that is not open, but got 7/),
    ]);
  });

  it.each([[undefined], [thrower]])(
    'goes to console.error, as does a throw of the handler',
    (onCallbackError) => {
      const error = vi.spyOn(console, 'error').mockImplementation(() => {});
      const { send, briefs } = run(() => of(0), { commit: thrower, onCallbackError });
      send(add());
      expect([briefs(), error.mock.calls]).toEqual([['+1', '=1'], [[boom]]]);
    },
  );
});

describe('optimistic', () => {
  it('reports a trigger that is not an action', () => {
    const { send, briefs, errors } = run(() => of(0));
    [undefined, add()].forEach(send);
    expect(briefs()).toEqual(['+1', '=1']);
    expect(errors[0].message).toMatch(/a trigger must be an action/);
  });

  it('stops a synchronous source when it is unsubscribed, and sends nothing more', async () => {
    vi.spyOn(console, 'error').mockImplementation(() => {});
    let produced = 0;
    const source = new Observable((subscriber) => {
      while (!subscriber.closed && produced < 100) subscriber.next(add(produced++));
    });
    const apiCall = vi.fn(() => of(0));
    source.pipe(optimistic(apiCall), take(3)).subscribe();
    await settle();
    expect(produced).toBeLessThan(4);
    expect(apiCall).toHaveBeenCalledTimes(1);
  });

  it('keeps the order of triggers that arrive during an emission', () => {
    const source = new Subject();
    const sent = [];
    const apiCall = ({ payload }) => (sent.push(payload), of(0));
    source.pipe(optimistic(apiCall, { concurrency: 'concat' })).subscribe((action) => {
      if (brief(action) === '+1') source.next(add(2));
      if (brief(action) === '=1') source.next(add(3));
    });
    source.next(add(1));
    expect(sent).toEqual([1, 2, 3]);
  });

  it('keeps its state per subscription', () => {
    const api = createApi();
    const output = from([add()]).pipe(optimistic(api, { concurrency: 'exhaust' }));
    output.subscribe();
    output.subscribe();
    expect(api.calls).toHaveLength(2);
  });

  it.each([
    [
      { concurrency: 'swap' },
      /concurrency must be one of merge, switch, concat, exhaust, latest, but got "swap"/,
    ],
    [{ delay: -1 }, /delay must be 0 or more milliseconds, but got -1/],
    [{ delay: '5' }, /delay must be/],
    [{ timeout: NaN }, /timeout must be 0 or more milliseconds, but got NaN/],
    [{ retry: -1 }, /retry must be a whole number, 0 or more/],
    [{ retry: 1.5 }, /retry must be a whole number/],
    [{ retry: '2' }, /retry must be a whole number/],
    [{ timeout: true }, /timeout must be/],
    [{ retry: null }, /retry must be a whole number/],
    [{ retry: { count: NaN } }, /retry must be a whole number/],
    [{ retry: { delay: -5 } }, /retry.delay must be/],
    ...['key', 'begin', 'commit', 'revert', 'cancelOn', 'id', 'onCallbackError'].map((name) => [
      { [name]: 'id' },
      `${name} must be a function`,
    ]),
    [{ queue: createQueue }, /queue must be made by createQueue\(\)/],
    [{ tempIds: createTempIds }, /tempIds must be made by createTempIds\(\)/],
    [{ tempId: id, realId: id }, /tempIds must be made by/],
    [{ tempIds: createTempIds(), tempId: id }, /realId must be a function/],
    [{ tempIds: createTempIds(), realId: id }, /tempId must be a function/],
    ['switch', /options must be an object/],
    [null, /options must be an object/],
  ])('refuses the options %o at the call', (options, message) => {
    expect(() => optimistic(() => of(0), options)).toThrow(message);
  });

  it.each([
    [
      'optimistic',
      () => optimistic(() => of(0), { retries: 3, retry: 1, replace: true, concurrency: 'merge' }),
    ],
    [
      'bufferAtom',
      () =>
        bufferAtom({
          retries: 3,
          time: 1,
          count: 1,
          until: 'complete',
          name: 'n',
          optimistic: true,
        }),
    ],
    [
      'backoff',
      () => backoff({ retries: 3, count: 1, base: 1, max: 1, until: () => of(0), random: id }),
    ],
  ])('warns of an option that %s does not have', (name, create) => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    create();
    expect(warn.mock.calls).toEqual([
      [expect.stringContaining(`${name} has no option "retries". It has`)],
    ]);
  });

  it('reverts with the last error when a retry delay gives up', () => {
    const { send, emitted } = run(() => throwError(() => boom), { retry: { delay: () => EMPTY } });
    send(add());
    expect(emitted[1].payload.message).toBe('boom');
  });

  it('keeps nothing of a request that has ended', async () => {
    v8.setFlagsFromString('--expose-gc');
    const tempIds = createTempIds();
    const options = {
      concurrency: 'latest',
      key: ({ row }) => row,
      tempIds,
      cancelOn: ({ row }) => (row === 2 ? of(0) : EMPTY),
    };
    const ids = { tempIds, tempId: ({ payload }) => payload, realId: id };
    const epics = createEpicMiddleware();
    const store = createStore(enhanceReducer({}), applyMiddleware(epics, transactionMiddleware));
    epics.run((action$) =>
      action$.pipe(
        ofType('add'),
        optimistic(async () => 0, options),
      ),
    );
    epics.run((action$) =>
      action$.pipe(
        ofType('create'),
        optimistic(() => NEVER, { ...ids, begin: () => plus() }),
      ),
    );
    const parent = tempId();
    const refs = [{ row: 1 }, { row: 1 }, { row: 1 }, { row: 2, parent }].map((fields, index) => {
      if (index === 3) store.dispatch({ type: 'create', payload: parent });
      return new WeakRef(store.dispatch({ ...add(), ...fields }));
    });
    await settle();
    store.dispatch(commit(selectPending(store.getState())[0].id));
    // A WeakRef holds its target until the end of the task that made it.
    await new Promise((resolve) => setImmediate(resolve));
    vm.runInNewContext('gc')();
    expect(refs.map((ref) => ref.deref())).toEqual([undefined, undefined, undefined, undefined]);
  });

  it('refuses an apiCall that is not a function', () => {
    expect(() => optimistic(Promise.resolve())).toThrow(/apiCall must be a function.*\(Promise\)/);
  });
});

import {
  atom,
  awaitOutcome,
  bufferAtom,
  createQueue,
  createTempIds,
  optimistic,
} from 'optimistic-epics';
import { rebase, revert, selectIsPending, selectPending, tempId } from 'optimistic-epics';
import { ofType } from 'redux-observable';
import { identity, of, takeUntil } from 'rxjs';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { createApi, createApp, settle } from '../support/store';

const [create, rename, remove, loaded] = ['create', 'rename', 'remove', 'loaded'].map(
  (type) => (payload) => ({ type, payload }),
);

function rows(state = [], { type, payload, meta }) {
  if (type === 'loaded') return payload;
  if (type === 'create/begin') return [...state, payload];
  if (type === 'create/commit' && meta.transaction.replace) return [...state, payload];
  if (type === 'remove/begin') return state.filter(({ id }) => id !== payload.id);
  if (type !== 'rename/begin') return state;
  if (!state.some(({ id }) => id === payload.id)) throw new Error('no such row');
  return state.map((row) => (row.id === payload.id ? { ...row, title: payload.title } : row));
}

function setUp({ limit, creating, renaming, after = identity, reducers = { rows } } = {}) {
  const api = createApi();
  const tempIds = createTempIds({ limit });
  const errors = [];
  const report = (error) => errors.push(error.message);
  const shared = { tempIds, key: ({ payload }) => payload.id, onCallbackError: report };
  const epic =
    (type, options, last = identity) =>
    (action$) =>
      action$.pipe(
        ofType(type),
        optimistic(api, { ...shared, ...options }),
        last,
        takeUntil(action$.pipe(ofType(`stop ${type}`))),
      );
  const ids = { tempId: ({ payload }) => payload.id, realId: (row) => row.id };
  const epics = [
    epic('create', { ...ids, replace: true, ...creating }),
    epic('rename', renaming, after),
    epic('remove', renaming),
  ];
  const app = createApp(reducers, epics, { onReducerError: report });
  const reasons = () => app.seen.flatMap(({ meta }) => meta?.transaction?.reason ?? []);
  return { ...app, api, tempIds, errors, reasons, rows: () => app.screen().rows };
}

afterEach(() => vi.useRealTimers());

describe('a row under a temporary id', () => {
  it.each([[true], [false]])(
    'gets its real id and keeps its key, with replace: %s',
    async (replace) => {
      const app = setUp({ creating: { replace } });
      const id = tempId();
      const keys = new Set();
      app.subscribe(() =>
        keys.add(
          app
            .rows()
            .map((row) => app.tempIds.keyOf(row.id))
            .join(),
        ),
      );
      app.dispatch(create({ id, title: 'a' }));
      await app.api.calls[0].succeed({ id: 42, title: 'a' });
      expect(app.getState()).toStrictEqual({ rows: [{ id: 42, title: 'a' }] });
      expect([...keys]).toEqual(['', id]);
      expect([app.tempIds.keyOf('42'), app.tempIds.keyOf(7)]).toEqual([id, 7]);
      expect(app.ofType('@@transaction/assign')[0].payload).toEqual({ tempId: id, id: 42 });
    },
  );

  it('is edited at once through other epics, whose requests wait and carry the real id', async () => {
    const app = setUp();
    const [parent, child] = [tempId(), tempId()];
    app.dispatch(create({ id: parent, title: 'a' }));
    app.dispatch(rename({ id: parent, title: 'b' }));
    app.dispatch(create({ id: child, parent }));
    app.dispatch(remove({ id: child, path: [parent] }));
    expect([app.rows(), app.api.calls.length]).toEqual([[{ id: parent, title: 'b' }], 1]);

    await app.api.calls[0].succeed({ id: 42, title: 'A' });
    expect(app.rows()).toEqual([{ id: 42, title: 'b' }]);
    expect(app.api.sent().slice(1)).toEqual([
      { id: 42, title: 'b' },
      { id: child, parent: 42 },
    ]);
    expect(selectIsPending(app.getState(), { type: 'rename', key: 42 })).toBe(true);

    await app.api.calls[2].succeed({ id: 43, parent: 42 });
    expect(app.api.sent()[3]).toEqual({ id: 43, path: [42] });
    await app.api.calls[1].fail();
    await app.api.calls[3].fail();
    expect(app.getState()).toStrictEqual({
      rows: [
        { id: 42, title: 'A' },
        { id: 43, parent: 42 },
      ],
    });
    expect([app.ofType('rename/revert')[0].meta.trigger.payload.id, app.errors]).toEqual([42, []]);
  });

  it('is found anywhere in a payload, while text that looks like it is left alone', async () => {
    const app = setUp();
    const id = tempId();
    const untouched = { text: 'see tmp_notes_2024', date: new Date(0), nan: [NaN] };
    const cyclic = {};
    cyclic.self = cyclic;
    app.dispatch(create({ id }));
    app.dispatch(remove({ id: 1, deep: [{ to: id }], byId: { [id]: 1 }, untouched, cyclic }));
    await app.api.calls[0].succeed({ id: 0 });
    const sent = app.api.sent()[1];
    expect(sent).toEqual({ id: 1, deep: [{ to: 0 }], byId: { 0: 1 }, untouched, cyclic });
    expect(sent.untouched).toBe(untouched);
  });

  it('can still be referred to by its temporary id after the swap', async () => {
    const app = setUp();
    const id = tempId();
    app.dispatch(create({ id }));
    await app.api.calls[0].succeed({ id: 42 });
    const outcome = awaitOutcome(app.dispatch, rename({ id, title: 'late' }));
    expect([app.rows(), app.api.sent()[1]]).toEqual([
      [{ id: 42, title: 'late' }],
      { id: 42, title: 'late' },
    ]);
    await app.api.calls[1].succeed();
    expect((await outcome).status).toBe('committed');
  });

  it('keeps its place in a queue, and can still be superseded, after the swap', async () => {
    const queue = createQueue();
    const app = setUp({ creating: { queue }, renaming: { queue, concurrency: 'latest' } });
    const id = tempId();
    [create({ id }), remove({ id }), create({ id: tempId() })].forEach(app.dispatch);
    await app.api.calls[0].succeed({ id: 42 });
    app.dispatch(remove({ id: 42, n: 2 }));
    app.dispatch(remove({ id, n: 3 }));
    expect(app.api.sent().slice(2)).toEqual([{ id: 42 }]);
    await app.api.calls[2].succeed();
    expect([app.api.sent().slice(3), app.reasons()]).toEqual([[{ id: 42, n: 3 }], ['superseded']]);
  });

  it('keeps its writes in order, and pending, under a key that is made from its id', async () => {
    const app = setUp({
      renaming: { concurrency: 'concat', key: ({ payload }) => `row ${payload.id}` },
    });
    const id = tempId();
    [create({ id }), rename({ id, title: 'a' }), rename({ id, title: 'b' })].forEach(app.dispatch);
    await app.api.calls[0].succeed({ id: 42 });
    expect(selectPending(app.getState()).map(({ key }) => key)).toEqual(['row 42', 'row 42']);
    app.dispatch(rename({ id: 42, title: 'c' }));
    await app.api.calls[1].succeed();
    expect(
      app.api
        .sent()
        .slice(1)
        .map(({ title }) => title),
    ).toEqual(['a', 'b']);
  });

  it('leaves alone the place and the key of a request that is keyed by something else', async () => {
    const app = setUp({ renaming: { concurrency: 'concat', key: () => 'list' } });
    const id = tempId();
    [create({ id }), remove({ id }), remove({ id: 1 })].forEach(app.dispatch);
    await app.api.calls[0].succeed({ id: 42 });
    expect(selectPending(app.getState()).map(({ key }) => key)).toEqual(['list', 'list']);
    await app.api.calls[1].succeed();
    expect([app.api.sent().slice(1), app.ofType('@@transaction/assign').length]).toEqual([
      [{ id: 42 }, { id: 1 }],
      1,
    ]);
  });

  it('needs no key', async () => {
    const app = setUp({ creating: { key: undefined } });
    app.dispatch(create({ id: tempId() }));
    await app.api.calls[0].succeed({ id: 42 });
    expect([app.rows(), app.errors]).toEqual([[{ id: 42 }], []]);
  });

  it('is still sent if its key throws on the real id', async () => {
    const app = setUp({ renaming: { key: ({ payload }) => payload.id.slice(0, 9) } });
    const id = tempId();
    [create({ id }), remove({ id })].forEach(app.dispatch);
    await app.api.calls[0].succeed({ id: 42 });
    expect([app.api.sent()[1], app.errors.length]).toEqual([{ id: 42 }, 1]);
  });

  it("has its real id in its commit's trigger", async () => {
    const app = setUp();
    app.dispatch(create({ id: tempId() }));
    await app.api.calls[0].succeed({ id: 42 });
    expect(app.ofType('create/commit')[0].meta.trigger).toEqual(create({ id: 42 }));
  });

  it('gets its real id even if another member of the same atom throws', async () => {
    const app = setUp();
    const [id, held] = [tempId(), []];
    const ids = { tempIds: app.tempIds, tempId: () => id, realId: (row) => row.id };
    of(create({ id }))
      .pipe(optimistic(app.api, ids))
      .subscribe((action) => held.push(action));
    app.dispatch(held[0]);
    await app.api.calls[0].succeed({ id: 42 });
    const broken = atom([held[1], { type: 'rename/begin', payload: { id: 'none' } }]);
    expect(() => app.dispatch(broken)).toThrow('no such row');
    expect(app.getState()).toStrictEqual({ rows: [{ id: 42 }] });
  });

  it('is found by a begin that is buffered until after the swap', async () => {
    vi.useFakeTimers();
    const lenient = (state, action) =>
      action.type === 'rename/begin' && state[0].id !== action.payload.id
        ? state
        : rows(state, action);
    const app = setUp({
      after: bufferAtom({ time: 10 }),
      reducers: (state, action) => ({ rows: lenient(state?.rows, action) }),
    });
    const id = tempId();
    [create({ id }), rename({ id, title: 'b' })].forEach(app.dispatch);
    await app.api.calls[0].succeed({ id: 42 });
    await app.api.calls[1].succeed();
    await vi.runAllTimersAsync();
    expect(app.getState()).toStrictEqual({ rows: [{ id: 42, title: 'b' }] });
  });
});

describe('a create that gets no real id', () => {
  it.each([
    ['fails', (app) => app.api.calls[0].fail(), 'error'],
    ['is reverted from outside', (app) => app.dispatch(revert(app.api.calls[0].id)), 'cancelled'],
  ])('reverts all its dependents in one update when it %s', async (_how, end, reason) => {
    const app = setUp();
    const [parent, child] = [tempId(), tempId()];
    app.dispatch(create({ id: parent }));
    app.dispatch(create({ id: child, parent }));
    app.dispatch(rename({ id: child, title: 'x' }));
    app.dispatch(rename({ id: child, title: 'y', parent }));
    app.screens.length = 0;
    await end(app);
    await settle();
    expect(app.reasons()).toEqual([reason, 'dependency', 'dependency', 'dependency']);
    expect([app.screens, app.api.calls.length, app.errors]).toEqual([[{ rows: [] }], 1, []]);
    expect(selectPending(app.getState())).toEqual([]);
  });

  it('reverts its dependents and frees the queue when its epic is cancelled', async () => {
    const app = setUp({ renaming: { concurrency: 'concat', key: undefined } });
    const id = tempId();
    [create({ id }), remove({ id }), remove({ id: 1 }), { type: 'stop create' }].forEach(
      app.dispatch,
    );
    await settle();
    expect([app.reasons(), app.api.sent()]).toEqual([
      ['cancelled', 'dependency'],
      [{ id }, { id: 1 }],
    ]);
  });

  it('reverts its child when it is reverted by hand with its own revert type', () => {
    const app = setUp();
    const id = tempId();
    [create({ id }), create({ id: tempId(), parent: id })].forEach(app.dispatch);
    app.dispatch(revert(app.api.calls[0].id, { type: 'create/revert' }));
    expect([app.getState(), app.reasons()]).toStrictEqual([{ rows: [] }, ['dependency']]);
  });

  it('makes a later trigger with its temporary id revert without being sent', async () => {
    const app = setUp();
    const id = tempId();
    app.dispatch(create({ id }));
    await app.api.calls[0].fail();
    const outcome = await awaitOutcome(app.dispatch, remove({ id }));
    expect([outcome, app.api.calls.length]).toEqual([
      { status: 'reverted', reason: 'dependency', sent: false },
      1,
    ]);
    app.dispatch({ ...remove({ id: 1 }), meta: { about: id } });
    expect(app.api.calls).toHaveLength(2);
  });

  it('never shows a dependent whose begin was still buffered', async () => {
    vi.useFakeTimers();
    const app = setUp({ after: bufferAtom({ time: 10 }) });
    const id = tempId();
    [create({ id }), rename({ id, title: 'b' })].forEach(app.dispatch);
    await app.api.calls[0].fail();
    await vi.runAllTimersAsync();
    expect([app.getState(), app.errors]).toStrictEqual([{ rows: [] }, []]);
  });

  it('frees the queue that a dependent was in, with no middleware', async () => {
    const api = createApi();
    const tempIds = createTempIds();
    const [parent, emitted] = [tempId(), []];
    const ids = { tempIds, tempId: () => parent, realId: (row) => row.id };
    of(create({ id: parent }))
      .pipe(optimistic(api, ids))
      .subscribe();
    of(remove({ id: parent }), remove({ id: 1 }))
      .pipe(optimistic(api, { tempIds, concurrency: 'concat' }))
      .subscribe((action) => emitted.push(action));
    await api.calls[0].fail();
    expect([emitted.length, api.sent()[1]]).toEqual([2, { id: 1 }]);
  });

  it('can stay on screen, marked, and be sent again', async () => {
    const chat = (state = [], action) => {
      const { type, payload, meta } = action;
      if (type === 'create/revert') return [...state, { ...meta.trigger.payload, failed: true }];
      return rows(type === 'create' ? state.filter(({ id }) => id !== payload.id) : state, action);
    };
    const app = setUp({ reducers: { rows: chat } });
    const message = { id: tempId(), title: 'Hi' };
    app.dispatch(create(message));
    await app.api.calls[0].fail();
    expect(app.rows()).toEqual([{ ...message, failed: true }]);
    [app.ofType('create/revert')[0].meta.trigger, rename({ ...message, title: 'Ho' })].forEach(
      app.dispatch,
    );
    await app.api.calls[1].succeed({ id: 42, title: 'Hi' });
    expect([app.rows(), app.api.sent()[2].id]).toEqual([[{ id: 42, title: 'Ho' }], 42]);
  });

  it('commits, but reverts its dependents, when the response has no id', async () => {
    const app = setUp();
    const id = tempId();
    [create({ id }), remove({ id })].forEach(app.dispatch);
    await app.api.calls[0].succeed({ title: 'a' });
    expect([app.ofType('create/commit').length, app.reasons()]).toEqual([1, ['dependency']]);
    expect(app.errors).toEqual([expect.stringMatching(/what realId\(\) returns must be a string/)]);
  });
});

describe.each([
  ['without a queue', () => ({})],
  ['in a shared queue', () => ({ queue: createQueue() })],
])(
  'a create that has reverted and begins again with the same temporary id, %s',
  (_name, shared) => {
    async function failAndRetry(end = (app) => app.api.calls[0].fail()) {
      const options = shared();
      const app = setUp({ creating: options, renaming: options });
      const [parent, child] = [tempId(), tempId()];
      const triggers = [
        create({ id: parent }),
        create({ id: child, parent }),
        rename({ id: child, title: 'x' }),
      ];
      triggers.forEach(app.dispatch);
      await end(app);
      expect(app.getState()).toStrictEqual({ rows: [] });
      triggers.forEach(app.dispatch);
      return { app, parent, child };
    }

    it.each([
      ['a failure', undefined],
      ['a revert by hand', (app) => app.dispatch(revert(app.api.calls[0].id))],
    ])('makes its dependents wait for the real id again after %s', async (_how, end) => {
      const { app, parent, child } = await failAndRetry(end);
      expect(app.rows()).toEqual([{ id: parent }, { id: child, parent, title: 'x' }]);
      expect(app.api.sent()).toEqual([{ id: parent }, { id: parent }]);

      await app.api.calls[1].succeed({ id: 1 });
      await app.api.calls[2].succeed({ id: 2, parent: 1 });
      await app.api.calls[3].succeed();
      expect(app.api.sent().slice(2)).toEqual([
        { id: child, parent: 1 },
        { id: 2, title: 'x' },
      ]);
      expect(app.getState()).toStrictEqual({ rows: [{ id: 1 }, { id: 2, parent: 1, title: 'x' }] });
      expect([app.tempIds.keyOf(1), app.tempIds.keyOf(2), app.errors]).toEqual([parent, child, []]);
    });

    it('reverts its dependents again if it fails again', async () => {
      const { app } = await failAndRetry();
      await app.api.calls[1].fail();
      const oneFailure = ['error', 'dependency', 'dependency'];
      expect(app.reasons()).toEqual([...oneFailure, ...oneFailure]);
      expect([app.getState(), app.api.calls.length]).toStrictEqual([{ rows: [] }, 2]);
    });
  },
);

describe("a rebase that arrives before the create's response", () => {
  it.each([['succeed'], ['fail']])(
    'gives the row its real id, and the request may then %s',
    async (outcome) => {
      const app = setUp();
      const [id, other] = [tempId(), tempId()];
      [create({ id, title: 'a' }), create({ id: other }), rename({ id, title: 'b' })].forEach(
        app.dispatch,
      );
      const created = { [app.api.calls[0].id]: 42, 'of another client': 43 };
      app.dispatch(app.tempIds.rebase(loaded([{ id: 42, title: 'a' }]), { created }));
      const expected = [{ id: 42, title: 'b' }, { id: other }];
      expect([app.rows(), app.tempIds.keyOf(42), app.api.calls.length]).toEqual([expected, id, 2]);
      await app.api.calls[0][outcome]({ id: 42, title: 'a' });
      expect([app.rows(), app.api.sent()[2], app.errors]).toEqual([
        expected,
        { id: 42, title: 'b' },
        [],
      ]);
      expect(selectPending(app.getState()).map(({ type }) => type)).toEqual(['create', 'rename']);
    },
  );

  it('is a plain rebase if it lists no pending create', () => {
    const action = createTempIds().rebase(loaded([]), { includes: [1], created: {} });
    expect(action).toEqual(rebase(loaded([]), { includes: [1] }));
  });

  it('leaves the swap to the response if it lacks the real id', async () => {
    const app = setUp();
    const id = tempId();
    [create({ id }), rename({ id, title: 'b' })].forEach(app.dispatch);
    app.dispatch(rebase(loaded([{ id: 42 }]), { includes: [app.api.calls[0].id] }));
    expect(selectIsPending(app.getState(), { key: id })).toBe(true);
    await app.api.calls[0].succeed({ id: 42 });
    expect(app.rows()).toEqual([{ id: 42, title: 'b' }]);
    expect(selectIsPending(app.getState(), { key: 42 })).toBe(true);
  });
});

describe('createTempIds', () => {
  async function createRows(app, ...pairs) {
    for (const [id, real] of pairs) {
      app.dispatch(create({ id }));
      await app.api.calls.at(-1).succeed({ id: real });
    }
  }

  it('forgets the least recently used id past its limit', async () => {
    const app = setUp({ limit: 2 });
    const ids = [tempId(), tempId(), tempId()];
    await createRows(app, [ids[0], 0], [ids[1], 1]);
    app.tempIds.keyOf(0);
    await createRows(app, [ids[2], 2]);
    expect(app.tempIds.resolve(ids)).toEqual([0, ids[1], 2]);
    expect([0, 1, 2].map((id) => app.tempIds.keyOf(id))).toEqual([ids[0], 1, ids[2]]);
  });

  it('keeps equal real ids of different kinds apart, and stores too', async () => {
    const app = setUp();
    const [list, todo] = [tempId('to-do_list'), tempId('todo')];
    await createRows(app, [list, 1], [todo, 1]);
    expect(['to-do_list', 'todo', ''].map((kind) => app.tempIds.keyOf(1, kind))).toEqual([
      list,
      todo,
      1,
    ]);
    expect(createTempIds().resolve(list)).toBe(list);
  });

  it('refuses to create under an id that is made up, or in use', () => {
    const app = setUp();
    const id = tempId();
    [
      create({ id: 'temp-1' }),
      create({ id: `${id}!` }),
      create({ id: ` ${id}` }),
      create({ id }),
      create({ id }),
    ].forEach(app.dispatch);
    expect(app.rows()).toEqual([{ id }]);
    expect(app.errors).toEqual(
      Array(4).fill(expect.stringMatching(/an unused id made by tempId\(\)/)),
    );
  });

  it.each([
    [() => createTempIds({ limit: 0 }), /limit must be a whole number, 1 or more/],
    [() => tempId('a b'), /kind must be made of letters/],
    [() => tempId(1), /kind must be/],
    [() => createTempIds().rebase(loaded([])), /tempIds.rebase's options must be an object/],
    [() => createTempIds().rebase(loaded([]), { created: 42 }), /created must be an object/],
    [() => createTempIds().rebase(loaded([]), {}), /created must be an object/],
    [() => createTempIds().rebase(loaded([]), { created: null }), /created must be an object/],
    [
      () => createTempIds().rebase(loaded([]), { created: {}, includes: 'ab' }),
      /includes must be an array/,
    ],
  ])('refuses bad input (%#)', (call, message) => expect(call).toThrow(message));
});

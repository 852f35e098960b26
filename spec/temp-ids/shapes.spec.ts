import { bufferAtom, createTempIds, isAtom, optimistic } from 'optimistic-epics';
import { selectPending, tempId } from 'optimistic-epics';
import { combineReducers } from 'redux';
import { ofType } from 'redux-observable';
import { identity } from 'rxjs';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { createApi, createApp } from '../support/store';
import { wait } from '../support/wait';

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

const slices = {
  rows: (state = [], { type, payload }) =>
    type === 'create/begin' ? state.concat(payload) : state,
  edited: (state = null, { type, payload }) => (type === 'edit/begin' ? payload : state),
  selected: (state = null, { type, payload }) => (type === 'select' ? payload : state),
};

/** A create's payload is its temporary id or ids, and its response is the real id or ids. */
function open({
  reducer = slices,
  beforeCreate = identity,
  afterCreate = identity,
  key = undefined,
} = {}) {
  const [creates, edits, onCallbackError] = [createApi(), createApi(), vi.fn()];
  const shared = { tempIds: createTempIds(), onCallbackError };
  const idsOf = (trigger) => (isAtom(trigger) ? trigger.payload.map(idsOf) : trigger.payload);
  const ids = { tempId: idsOf, realId: identity };
  const app = createApp(reducer, [
    (action$) =>
      action$.pipe(
        ofType('create'),
        beforeCreate,
        optimistic(creates, { ...shared, ...ids }),
        afterCreate,
      ),
    (action$) => action$.pipe(ofType('edit'), optimistic(edits, { ...shared, key })),
  ]);
  const send = (type, payload) => app.dispatch({ type, payload });
  const reasons = (type) => app.ofType(type).map(({ meta }) => meta.transaction.reason);
  const errors = () => onCallbackError.mock.calls.map(([{ message }]) => message);
  return { ...app, send, reasons, errors, creates: creates.calls, edits };
}

describe.each([
  ['object', slices],
  ['function', combineReducers(slices)],
])('in the %s form, a slice that no guess changes', (_, reducer) => {
  it.each([
    ['before its create', ['select', 'create', 'respond']],
    ['during its create', ['create', 'select', 'respond']],
    ['after its create', ['create', 'respond', 'select']],
  ])('has the real id of a row that was selected %s', async (_, steps) => {
    const app = open({ reducer });
    const id = tempId();
    for (const step of steps) {
      if (step === 'respond') await app.creates[0].succeed(42);
      else app.send(step, id);
    }
    expect(app.getState()).toStrictEqual({ rows: [42], edited: null, selected: 42 });
  });
});

describe('an edit to a new row', () => {
  it.each([
    ['trigger', { beforeCreate: bufferAtom({ time: 200 }) }],
    ['begin', { afterCreate: bufferAtom({ time: 200 }) }],
  ])('waits for a create whose %s is buffered', async (_, options) => {
    const app = open(options);
    const id = tempId();
    app.send('create', id);
    app.send('edit', id);
    await wait(200);
    expect(app.edits.sent()).toEqual([]);
    await app.creates[0].succeed(42);
    await wait(200);
    expect(app.edits.sent()).toEqual([42]);
  });

  it('reverts unsent after a second, if no create comes', async () => {
    const app = open();
    app.send('edit', tempId());
    await wait(999);
    expect(app.reasons('edit/revert')).toEqual([]);
    await wait(1);
    expect(app.reasons('edit/revert')).toEqual(['dependency']);
    expect(app.edits.sent()).toEqual([]);
  });

  it.each([
    ['a URL', (id) => `/lists/${id}/items`],
    ['a longer id', (id) => `${id}-7`],
    ['a Set', (id) => new Set([1, id])],
    ['a Map', (id) => new Map([[id, { parent: id }]])],
  ])('waits, and has the real id, in %s', async (_, shape) => {
    const app = open();
    const id = tempId();
    app.send('create', id);
    app.send('edit', shape(id));
    expect(app.edits.sent()).toEqual([]);
    await app.creates[0].succeed(42);
    expect(app.edits.sent()).toEqual([shape(42)]);
    expect(app.screen().edited).toEqual(shape(42));
  });

  it("keeps a real id of '__proto__' as a key of its own", async () => {
    const app = open();
    const id = tempId();
    app.send('create', id);
    app.send('edit', { [id]: { done: true } });
    await app.creates[0].succeed('__proto__');
    for (const byId of [app.edits.sent()[0], app.screen().edited]) {
      expect(Object.entries(byId)).toEqual([['__proto__', { done: true }]]);
      expect(Object.getPrototypeOf(byId)).toBe(Object.prototype);
    }
  });

  it('waits, and has the real id, though its trigger is cyclic', async () => {
    const app = open();
    const row = { id: tempId(), children: [] };
    row.children.push({ parent: row });
    app.send('create', row.id);
    app.send('edit', row);
    await app.creates[0].succeed(42);
    expect([...app.edits.sent(), app.screen().edited].map(({ id }) => id)).toEqual([42, 42]);
    await app.edits.calls[0].fail();
    expect(app.getState()).toStrictEqual({ rows: [42], edited: null, selected: null });
  });
});

it.each([
  ['an array', ({ payload }) => payload, [41, 42]],
  ['a text', ({ payload }) => JSON.stringify(payload), '[41,42]'],
])(
  'a key that is %s of two new rows has both real ids if they arrive in one update',
  async (_, key, real) => {
    const app = open({ key, afterCreate: bufferAtom({ time: 200 }) });
    const ids = [tempId(), tempId()];
    for (const id of ids) app.send('create', id);
    app.send('edit', ids);
    await app.creates[0].succeed(41);
    await app.creates[1].succeed(42);
    await wait(200);
    expect(selectPending(app.getState()).map(({ key }) => key)).toEqual([real]);
  },
);

it('a cyclic trigger that refers to no new row is sent as it is', async () => {
  const app = open();
  app.send('create', tempId());
  await app.creates[0].succeed(42);
  const row = { id: 1, self: undefined };
  row.self = row;
  app.send('edit', row);
  expect(app.edits.sent()[0]).toBe(row);
  await app.edits.calls[0].succeed();
  expect(selectPending(app.getState())).toEqual([]);
});

describe('a request that creates two rows', () => {
  function pasteAndEdit() {
    const app = open();
    const ids = [tempId(), tempId()];
    app.send('create', ids);
    app.send('edit', ids[1]);
    return app;
  }

  it('gives each row its real id', async () => {
    const app = pasteAndEdit();
    await app.creates[0].succeed([41, 42]);
    expect(app.edits.sent()).toEqual([42]);
    expect(app.screen()).toMatchObject({ rows: [41, 42], edited: 42 });
  });

  it.each([[[41]], [[41, 42, 43]], [41]])('reports an error if realId returns %j', async (ids) => {
    const app = pasteAndEdit();
    await app.creates[0].succeed(ids);
    expect(app.errors()).toEqual([
      expect.stringMatching(/realId\(\) returns must be one id for each .* which is 2, but got \d/),
    ]);
    expect(app.reasons('edit/revert')).toEqual(['dependency']);
    expect(app.edits.sent()).toEqual([]);
    expect(selectPending(app.getState())).toEqual([]);
  });
});

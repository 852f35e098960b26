import { atom, begin, bufferAtom, optimistic, transactionMiddleware } from 'optimistic-epics';
import { ofType } from 'redux-observable';
import { ignoreElements, map, of, tap } from 'rxjs';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { add, count, createApi, createApp, plus, settle } from '../support/store';

const log = (state = [], { type, payload }) =>
  type[0] === '@' ? state : [...state, `${type} ${payload}`];
const both = atom([plus(1), plus(2)]);

afterEach(() => vi.unstubAllEnvs());

describe("an atom's members", () => {
  it('reach an epic once, with the final state, and subscribers are notified once', () => {
    const states = [];
    const epic = (action$, state$) =>
      action$.pipe(
        ofType('done'),
        tap(() => states.push(state$.value.count)),
        ignoreElements(),
      );
    const app = createApp({ count }, epic);
    app.dispatch(atom([plus(1), { type: 'done' }, plus(2)]));
    expect([states, app.screens]).toEqual([[3], [{ count: 3 }]]);
  });

  it('reach epics in order and before their atom, even if nested or tagged', () => {
    const app = createApp({ count }, [], {
      middleware: [transactionMiddleware, transactionMiddleware],
    });
    const inner = begin(1, atom({ name: 'inner', actions: [{ type: 'b' }] }));
    app.dispatch(atom([{ type: 'a' }, inner, { type: 'c' }]));
    expect(app.types()).toEqual(['a', 'b', '@@atom/inner', 'c', '@@atom']);
  });

  it('do not reach epics if the atom fails', () => {
    const app = createApp({ count });
    expect(() => app.dispatch(atom([plus(), { type: 'boom' }]))).toThrow('boom');
    expect([app.seen, app.screens]).toEqual([[], []]);
  });

  it.each([
    ['spreads', (action, next) => next({ ...action, meta: { at: 1 } })],
    ['rebuilds', ({ type, payload }, next) => next({ type, payload })],
    ['serialises', (action, next) => next(JSON.parse(JSON.stringify(action)))],
    ['defers and spreads', (action, next) => Promise.resolve().then(() => next({ ...action }))],
  ])('are reduced once, though a middleware %s them', async (_how, pass) => {
    const app = createApp({ log }, [], { ahead: [() => (next) => (action) => pass(action, next)] });
    app.dispatch(atom([plus([1]), { ...plus([2]), meta: { own: true } }]));
    await settle();
    expect(app.screen().log).toEqual(['plus 1', 'plus 2']);
  });

  it('can be mapped by an epic to a copy with another type', () => {
    const epic = (action$) =>
      action$.pipe(
        ofType('plus'),
        map((action) => ({ ...action, type: 'copy' })),
      );
    const app = createApp({ log }, epic);
    app.dispatch(both);
    expect(app.screen().log).toEqual(['plus 1', 'plus 2', 'copy 1', 'copy 2']);
  });

  it.each([
    ['a copy under another type', (action) => ({ ...action, type: 'copy' }), 'copy 1'],
    ['another action of the same type', () => plus(9), 'plus 9'],
    ['one that JSON cannot compare', () => plus(9n), 'plus 9'],
  ])('can make a middleware dispatch %s before it passes them on', (_what, react, line) => {
    const reacting = (store) => (next) => (action) => {
      if (action.type === 'plus' && action.payload === 1) store.dispatch(react(action));
      return next(action);
    };
    const app = createApp({ log }, [], { ahead: [reacting] });
    app.dispatch(both);
    expect(app.screen().log).toEqual(['plus 1', 'plus 2', line]);
  });

  it('are reduced once if a middleware dispatches an atom and then rebuilds them', () => {
    const reacting =
      (store) =>
      (next) =>
      ({ type, payload }) => {
        if (payload === 1) store.dispatch(atom([plus(9)]));
        return next({ type, payload });
      };
    const app = createApp({ log }, [], { ahead: [reacting] });
    app.dispatch(both);
    expect(app.screen().log).toEqual(['plus 1', 'plus 2', 'plus 9']);
  });

  it('are ordinary when dispatched again, here or to another store', () => {
    const other = createApp({ count });
    const forward = () => (next) => (action) => (
      action.type === 'plus' && other.dispatch(action),
      next(action)
    );
    const app = createApp({ count }, [], { ahead: [forward] });
    app.dispatch(atom([plus(1)]));
    expect([app.screen().count, other.screen().count]).toEqual([1, 1]);
    [app.seen[0], plus(1)].forEach(app.dispatch);
    expect(app.screen().count).toBe(3);
  });
});

describe('an operator that gets its own output back', () => {
  it.each([
    ['optimistic', () => [optimistic(() => of(0))]],
    ["optimistic under 'switch'", () => [optimistic(createApi(), { concurrency: 'switch' })]],
    [
      'optimistic with atoms for mappers',
      () => [
        optimistic(() => of(0), {
          begin: ({ payload }) => [{ type: 'add/begin', payload }],
          commit: () => [plus(0)],
        }),
      ],
    ],
    ['optimistic behind a buffer', () => [optimistic(() => of(0)), bufferAtom()]],
  ])('%s ignores them', async (name, operators) => {
    vi.spyOn(console, 'warn').mockImplementation(() => {});
    const app = createApp({ count }, (action$) => action$.pipe(...operators()));
    [add(1), add(2)].forEach(app.dispatch);
    await settle();
    expect(app.ofType('add/begin')).toHaveLength(2);
    expect(app.types().filter((type) => type.split('/').length > 2)).toEqual([]);
    expect(app.screen().count).toBe(name.includes('switch') ? 2 : 3);
  });

  it('optimistic ignores an atom that holds one of them among other actions', () => {
    const api = createApi();
    const app = createApp({ count }, (action$) =>
      action$.pipe(
        ofType('add', '@@atom'),
        optimistic(api),
        map((own) => atom([own, plus()])),
      ),
    );
    app.dispatch(add());
    expect([api.calls.length, app.screen().count]).toEqual([1, 2]);
  });

  it("optimistic takes another operator's commit as a trigger", () => {
    const chained = (type) => (action$) =>
      action$.pipe(
        ofType(type),
        optimistic(() => of(0)),
      );
    const app = createApp({ count }, [chained('add'), chained('add/commit')]);
    app.dispatch(add());
    expect(app.types().slice(3)).toEqual(['add/commit/begin', 'add/commit/commit']);
    expect(app.getState()).toStrictEqual({ count: 1 });
  });

  it.each([
    ['members', (action$) => action$.pipe(ofType('plus'), bufferAtom()), undefined],
    ['atoms, with no middleware', (action$) => action$.pipe(bufferAtom()), []],
    ['guesses', (action$) => action$.pipe(bufferAtom({ optimistic: true })), undefined],
  ])("bufferAtom doesn't loop on its %s, and warns once", async (_what, epic, middleware) => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    const app = createApp({ count }, epic, { middleware });
    [plus(), plus()].forEach(app.dispatch);
    await settle();
    expect(app.screen().count).toBe(4);
    expect(warn.mock.calls).toEqual([[expect.stringContaining('applies it twice')]]);
  });

  it("two bufferAtoms don't feed each other for ever, and are silent in production", async () => {
    vi.stubEnv('NODE_ENV', 'production');
    const warn = vi.spyOn(console, 'warn');
    const epic = (action$) => action$.pipe(ofType('plus'), bufferAtom());
    const app = createApp({ count }, [epic, epic]);
    app.dispatch(plus());
    await settle();
    expect(app.screen().count).toBe(5);
    expect(warn).not.toHaveBeenCalled();
  });
});

describe('bufferAtom before optimistic', () => {
  it.each([
    ['succeed', 3],
    ['fail', 0],
  ])('turns many edits into one request, which can %s as a whole', async (answer, expected) => {
    const api = createApi();
    const warn = vi.spyOn(console, 'warn');
    const app = createApp({ count }, (action$) =>
      action$.pipe(ofType('add'), bufferAtom(), optimistic(api)),
    );
    [add(1), add(2)].forEach(app.dispatch);
    await settle();
    expect([app.screen().count, api.sent()]).toEqual([3, [[add(1), add(2)]]]);
    await api.calls[0][answer]([{ id: 1 }]);
    expect(app.getState()).toStrictEqual({ count: expected });
    expect(warn).not.toHaveBeenCalled();
  });
});

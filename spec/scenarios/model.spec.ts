import fc from 'fast-check';
import { atom, bufferAtom, createQueue, optimistic, revert, revertAll } from 'optimistic-epics';
import { selectPending } from 'optimistic-epics';
import { ofType } from 'redux-observable';
import { from, mergeMap, of, repeat, switchMap, take, takeUntil, throwError } from 'rxjs';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { createApi, createApp } from '../support/store';
import { runs } from '../support/runs';

const guesses = (state = [], { type, payload }) =>
  type.endsWith('/begin') ? [...state, payload.n] : state;

const WRAPPERS = {
  none: (operator) => [operator],
  switchMap: (operator) => [switchMap((action) => of(action).pipe(operator))],
  takeUntil: (operator, stop$) => [operator, takeUntil(stop$), repeat()],
  take: (operator) => [operator, take(3), repeat()],
  buffered: (operator, stop$) => [operator, takeUntil(stop$), repeat(), bufferAtom({ time: 3 })],
};

const optional = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const anEpic = fc.record({
  wrapper: fc.constantFrom(...Object.keys(WRAPPERS)),
  concurrency: fc.constantFrom('merge', 'switch', 'concat', 'exhaust', 'latest'),
  delay: optional(fc.nat(5)),
  timeout: optional(fc.integer({ min: 1, max: 15 })),
  retry: optional(fc.nat(2)),
  shared: fc.boolean(),
});
const aTrigger = fc.record({
  type: fc.constantFrom('a', 'b'),
  key: fc.nat(1),
  answer: fc.constantFrom('later', 'later', 'later', 'now', 'error', 'throw'),
});
const anAction = fc.oneof(
  { arbitrary: aTrigger, weight: 8 },
  fc.record({ type: fc.constantFrom('stop', 'undo', 'revert', 'revertAll'), key: fc.nat(1) }),
  fc.record({ type: fc.constantFrom('stop', 'undo', 'revert'), key: fc.nat(1) }),
);
const aStep = fc.oneof(
  fc.record({
    how: fc.constantFrom('dispatch', 'dispatch', 'together', 'atom'),
    actions: fc.array(anAction, { minLength: 1, maxLength: 3 }),
  }),
  fc.record({ how: fc.constantFrom('succeed', 'fail', 'wait'), n: fc.nat(6) }),
);

function start(epics, api) {
  const queue = createQueue();
  const call = (trigger, context) => {
    const { answer } = trigger.payload;
    if (answer === 'throw') throw new Error('thrown');
    return answer === 'later'
      ? api(trigger, context)
      : answer === 'now'
        ? of(0)
        : throwError(() => 'no');
  };
  const epicFor =
    ({ wrapper, shared, ...options }, index) =>
    (action$) => {
      const operator = optimistic(call, {
        ...options,
        queue: shared ? queue : undefined,
        key: ({ payload }) => payload.key,
        cancelOn: ({ payload }) => action$.pipe(ofType(`undo${payload.key}`)),
      });
      return action$.pipe(
        ofType('ab'[index]),
        ...WRAPPERS[wrapper](operator, action$.pipe(ofType('stop'))),
      );
    };
  const spread = (action$) =>
    action$.pipe(
      ofType('together'),
      mergeMap(({ payload }) => from(payload)),
    );
  const endings = (state = [], { type, meta }) =>
    /^[ab]\/(commit|revert)/.test(type)
      ? [...state, [meta.transaction.id, meta.transaction.phase]]
      : state;
  return createApp({ guesses, endings }, [spread, ...epics.map(epicFor)]);
}

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

it('ends every begin exactly once, whatever the policies, responses and cancellations', async () => {
  const error = vi.spyOn(console, 'error').mockImplementation(() => {});
  const reasons = new Set();
  const scenario = [fc.tuple(anEpic, anEpic), fc.array(aStep, { maxLength: 25, size: 'max' })];
  const property = fc.asyncProperty(...scenario, async (epics, steps) => {
    const api = createApi();
    const app = start(epics, api);
    let n = 0;
    const toAction = ({ type, key, answer }) => {
      if (type === 'revertAll') return revertAll();
      if (type === 'revert') return revert(selectPending(app.getState())[key]?.id ?? 'none');
      return { type: type === 'undo' ? type + key : type, payload: { n: n++, key, answer } };
    };
    for (const step of steps) {
      const actions = step.actions?.map(toAction);
      if (step.how === 'dispatch') actions.forEach(app.dispatch);
      else if (step.how === 'together') app.dispatch({ type: 'together', payload: actions });
      else if (step.how === 'atom') app.dispatch(atom(actions));
      else if (step.how === 'wait') await vi.advanceTimersByTimeAsync(step.n);
      else await api.calls.at(-1 - step.n)?.[step.how]();
    }
    for (let answered = 0; await vi.runAllTimersAsync(), answered < api.calls.length;) {
      await api.calls[answered++].succeed();
    }

    const tagged = app.seen.filter(({ type }) => /^[ab]\//.test(type));
    const begins = tagged.filter(({ type }) => type.endsWith('/begin'));
    const { guesses, endings } = app.getState();
    const phases = new Map(endings);
    expect(endings.map(([id]) => id).sort()).toEqual(
      begins.map(({ meta }) => meta.transaction.id).sort(),
    );
    const committed = begins.filter(({ meta }) => phases.get(meta.transaction.id) === 'commit');
    expect([...guesses].sort()).toEqual(committed.map(({ payload }) => payload.n).sort());
    expect(selectPending(app.getState())).toEqual([]);
    for (const { meta } of begins) {
      const { id } = meta.transaction;
      const reverts = tagged.filter(
        (action) => action.meta.transaction.id === id && /revert/.test(action.type),
      );
      expect(reverts).toHaveLength(phases.get(id) === 'revert' ? 1 : 0);
      if (api.calls.some((call) => call.id === id)) {
        expect(reverts[0]?.meta.transaction.sent).not.toBe(false);
      }
      reasons.add(reverts[0]?.meta.transaction.reason);
    }
    expect(error.mock.calls).toEqual([]);
  });
  await fc.assert(property, { seed: 1, numRuns: runs(300) });
  expect(reasons).toEqual(new Set([undefined, 'error', 'timeout', 'superseded', 'cancelled']));
});

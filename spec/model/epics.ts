import { createQueue, optimistic, revertAll } from 'optimistic-epics';
import { combineEpics } from 'redux-observable';
import { Observable, filter, identity, map, mergeMap, of, repeat, switchMap, tap } from 'rxjs';
import { isAtom, isCommitOrRevert, membersOf, tagOf, unitsOf } from './actions';
import { AFTER, BEFORE } from './pipes';
import { createApiCall } from './server';

const NESTINGS = { mergeMap, switchMap };

const ofType = (wanted) => filter(({ type }) => type === wanted);
const idsIn = (trigger) => [...new Set(membersOf(trigger).flatMap(({ payload }) => payload.ids))];
const oneOrMany = (values) => (values.length === 1 ? values[0] : values);

/** The generated epics, which a swap of the root replaces. */
export function createRootEpic(world) {
  const { epics, parallel } = world.app;
  const queue = parallel ? createQueue({ parallel }) : createQueue();
  return combineEpics(...epics.map((epic) => createEpic(world, epic, queue)));
}

export const relayEpic = (action$) =>
  action$.pipe(
    ofType('relay'),
    mergeMap(({ actions }) => actions()),
  );

export const logOutEpic = (action$) =>
  action$.pipe(
    filter((action) => action.type.endsWith('/revert') && action.payload?.status === 401),
    map(() => revertAll()),
  );

function createEpic(world, epic, queue) {
  return (action$, state$) => {
    const stop$ = action$.pipe(ofType('stop'));
    const pipes = (table, names) => names.map((name) => table[name].create(stop$));
    const options = {
      ...optionsOf(world, epic, action$),
      queue: epic.isQueued ? queue : undefined,
    };
    // A nested operator is made anew for each trigger, as in an app.
    const ours = () => watch(world, epic, optimistic(createApiCall(world, state$), options));
    const [inner, outer] = epic.isAfterNested ? [epic.after, []] : [[], epic.after];
    const own = (source) => source.pipe(ours(), ...pipes(AFTER, inner));
    return action$.pipe(
      ofType(epic.type === 'bulk' ? '@@atom/bulk' : epic.type),
      ...pipes(BEFORE, epic.before),
      epic.nesting ? NESTINGS[epic.nesting]((trigger) => own(of(trigger))) : own,
      ...pipes(AFTER, outer),
      epic.restarts ? repeat() : identity,
    );
  };
}

function optionsOf({ facts, tempIds }, epic, action$) {
  const { concurrency, replace, delay, timeout, retries, retryDelay } = epic;
  const retry = retryDelay ? { count: retries, delay: retryDelay } : retries;
  const options = { concurrency, replace, delay, timeout, retry, tempIds };
  const cancelOn = (trigger) =>
    action$.pipe(
      filter(({ type, target }) => type === 'undo' && target === facts.requestOf(trigger)?.name),
      tap(() => (facts.requestOf(trigger).isUndone = true)),
    );
  return {
    ...options,
    ...(epic.isKeyed && { key: (trigger) => oneOrMany(idsIn(trigger)) }),
    ...(epic.canUndo && { cancelOn }),
    ...(epic.type === 'create' && {
      tempId: (trigger) => oneOrMany(idsIn(trigger)),
      realId: ({ saved }) => oneOrMany(saved.flatMap(({ ids }) => ids)),
    }),
  };
}

/** Records what goes into our operator and what comes out, and changes neither. */
function watch(world, epic, operator) {
  const { facts, note, fault, meet } = world;
  return (source) =>
    new Observable((subscriber) => {
      const subscription = { isCancelled: false };
      facts.subscriptions.add(subscription);
      // Added first, so that it runs before the operator's own teardown.
      subscriber.add(() => {
        if (!facts.subscriptions.delete(subscription)) return;
        subscription.isCancelled = true;
        note('unsubscribed', epic.type);
      });

      function taken(trigger) {
        const isEcho = isAtom(trigger) && membersOf(trigger)[0].type.endsWith('/begin');
        if (isEcho) return meet('operator meets its own begin');
        note('taken', trigger);
        facts.taken(trigger, epic, subscription);
      }

      function emitted(action) {
        note('emitted', action);
        for (const request of unitsOf(action).filter(isCommitOrRevert).map(facts.requestOf)) {
          if (request?.hasNoStore) request.endedWithoutStore = true;
        }
        for (const begin of unitsOf(action).filter((unit) => tagOf(unit)?.phase === 'begin')) {
          if (facts.requestOf(begin)?.hasBegin) {
            fault('operator took its own output as a trigger', begin);
          }
          facts.identified(begin, { id: tagOf(begin).id, hasBegin: true });
        }
      }

      const output = tap({
        next: emitted,
        error: (error) => fault('epic stopped', error.stack),
        complete: () => facts.subscriptions.delete(subscription),
      });
      // The operator gets no input after a fault, so that a loop can't hang the test.
      const input = filter(() => !world.firstFault);
      return source.pipe(input, tap(taken), operator, output).subscribe(subscriber);
    });
}

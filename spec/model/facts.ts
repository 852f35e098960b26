import { REVERT_ALL, namesIn, tagOf } from './actions';
import { hasBefore } from './pipes';

/**
 * What has happened so far, as seen from outside. A write is one trigger that the user dispatched. A
 * request is what an operator took: one write, or an atom of them. This file checks nothing.
 */
export function createFacts(app) {
  const writes = new Map();
  const requests = [];
  const subscriptions = new Set<{ isCancelled }>();
  const withId = (id) => (id === undefined ? undefined : requests.find((other) => other.id === id));
  const writesIn = (action) => namesIn(action).flatMap((name) => writes.get(name) ?? []);
  const requestOf = (action) => writesIn(action).find(({ request }) => request)?.request;

  /** Records how a request ended, and who ended it. Only the first call for a request counts. */
  function end(request, by, phase) {
    if (request) request.closed ??= { by, phase };
  }

  function recordRevertAll() {
    for (const write of writes.values()) {
      if (!write.isDispatched) continue;
      // The store can't date a trigger that the app has rebuilt and is still delaying.
      if (hasBefore(write.epic, 'maps') && !write.request) write.mayPrecedeRevertAll = true;
      else write.precedesRevertAll = true;
    }
    for (const request of requests) {
      if (request.writes.some(({ precedesRevertAll }) => precedesRevertAll)) {
        end(request, 'revertAll', 'revert');
      }
    }
  }

  return {
    writes,
    requests,
    subscriptions,
    writesIn,
    requestOf,

    planned(event) {
      const epic = app.epics.find(({ type }) => type === event.type);
      writes.set(event.name, { ...event, epic });
    },

    taken(trigger, epic, subscription) {
      const live = writesIn(trigger).filter(({ precedesRevertAll }) => !precedesRevertAll);
      if (!live.length) return;
      const request = { name: live.map(({ name }) => name).join('+'), writes: live, attempts: [] };
      Object.assign(request, { epic, subscription, takenAt: Date.now(), index: requests.length });
      // A mapped trigger never passed through the store, so its operator learns the store from a begin.
      Object.assign(request, { hasNoStore: hasBefore(epic, 'maps') && !subscription.knowsStore });
      for (const write of live) write.request = request;
      requests.push(request);
    },

    /** An operator has made a begin, or called the server. */
    identified(action, fields) {
      const request = requestOf(action);
      if (!request) return;
      Object.assign(request, fields);
      const named = writesIn(action);
      for (const write of request.writes) {
        if (write.mayPrecedeRevertAll && !named.includes(write)) write.request = undefined;
      }
      request.writes = request.writes.filter((write) => write.request);
    },

    dispatched(unit) {
      const request = tagOf(unit)?.phase === 'begin' && requestOf(unit);
      if (!request) return;
      if (request.hasNoStore && request.subscription.isCancelled) request.endedWithoutStore = true;
      request.hasNoStore = false;
      request.subscription.knowsStore = true;
    },

    reduced(unit) {
      const { id, phase } = tagOf(unit) ?? {};
      const isByHand = unit.type.startsWith('@@transaction/');
      if (unit.type === REVERT_ALL) recordRevertAll();
      else if (phase === 'begin' && withId(id)) withId(id).begunAt ??= Date.now();
      else if (phase) end(withId(id), isByHand ? 'hand' : 'operator', phase);
      else if (!unit.meta?.rebase) for (const write of writesIn(unit)) write.isDispatched = true;
      for (const id of unit.meta?.rebase?.includes ?? []) end(withId(id), 'push', 'commit');
    },
  };
}

export const lastAttempt = (request) => request.attempts.at(-1);
export const isInFlight = (request) => request.attempts.some(({ outcome }) => !outcome);
export const hasSucceeded = (request) => lastAttempt(request)?.outcome === 'ok';
export const precedesRevertAll = (request) =>
  request.writes.some((write) => write.precedesRevertAll);
export const rowsOf = (request) => request.writes.flatMap(({ rows }) => rows);

/** True if the request's last attempt has failed, and it has no retries left. */
export function hasFailed(request) {
  const isLast = request.attempts.length > request.epic.retries;
  return isLast && ['error', 'timeout'].includes(lastAttempt(request).outcome);
}

export function sharesKey(one, other) {
  if (!one.epic.isKeyed || !other.epic.isKeyed) return one.epic.isKeyed === other.epic.isKeyed;
  return rowsOf(one).some((row) => rowsOf(other).includes(row));
}

/** True if the two requests must be sent one at a time. */
export function sharesQueueAndKey(one, other) {
  const hasOwnQueue = ['concat', 'latest'].includes(one.epic.concurrency);
  const sharesQueue = one.epic.isQueued
    ? other.epic.isQueued
    : hasOwnQueue && one.subscription === other.subscription;
  return sharesQueue && sharesKey(one, other);
}

/** The other requests of the same subscription with the same key, which `concurrency` applies to. */
export const withSameKey = (request, { requests }) =>
  requests.filter(
    (other) =>
      other !== request && other.subscription === request.subscription && sharesKey(request, other),
  );

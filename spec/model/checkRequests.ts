import { selectPending } from 'optimistic-epics';
import { membersOf } from './actions';
import { hasFailed, hasSucceeded, precedesRevertAll, isInFlight, lastAttempt } from './facts';
import { withSameKey, rowsOf, sharesQueueAndKey } from './facts';
import { createsNamedBy, reasonsToRevert } from './reasons';
import { savedAs } from './server';

/** Checks which requests are sent and when, and which are aborted. */
export function createRequestChecks({ app, facts, history, fault, meet }) {
  const isCancelled = (request) =>
    (!request.hasNoStore && (precedesRevertAll(request) || request.closed?.phase === 'revert')) ||
    request.subscription.isCancelled ||
    request.isUndone ||
    request.isRefused;

  function checkIds(request, trigger) {
    for (const { payload } of membersOf(trigger)) {
      const { ids, link } = savedAs(facts.writes.get(payload.name));
      const isOwn = request.epic.type === 'create';
      const linksToOwn = isOwn && rowsOf(request).some((row) => link === `/rows/${row}/a`);
      const isRight =
        (isOwn || `${payload.ids}` === `${ids}`) && (linksToOwn || payload.link === link);
      if (!isRight) fault('temporary id sent', trigger);
    }
    for (const create of createsNamedBy(request, facts)) {
      meet('dependent sent');
      if (create.request?.takenAt > request.takenAt) meet('dependent came before its create');
    }
  }

  function checkQueueOrder(request, seenByEpics) {
    for (const other of facts.requests) {
      if (other === request || !other.attempts.length || !sharesQueueAndKey(request, other)) {
        continue;
      }
      const pair = `${request.name} and ${other.name}`;
      meet(
        rowsOf(request).length > 1
          ? 'queued request sent with an array key'
          : 'queued request sent',
      );
      if (isInFlight(other)) fault('two of a key in flight', pair);
      // A create moves ahead of the earlier requests that wait for its id.
      const mayPass = other.epic.type === 'create';
      if (other.index > request.index && !mayPass) fault('sent out of order', pair);
      if (other.hasNoStore || other.endedWithoutStore) continue;
      const awaitsCommit =
        hasSucceeded(other) && !other.closed && !reasonsToRevert(other, facts).length;
      if (history.pending.has(other.id) || awaitsCommit) {
        fault('sent before the previous final action', pair);
      }
      if (selectPending(seenByEpics).some(({ id }) => id === other.id)) {
        fault('sent before state$ had the previous final action', pair);
      }
      if (other.logsOut && !precedesRevertAll(other) && !request.attempts.length) {
        fault('sent ahead of the log-out', pair);
      }
    }
  }

  function checkPolicy(request) {
    const { concurrency, isKeyed, isQueued } = request.epic;
    const isSameKey = (other) => !isKeyed || `${rowsOf(other)}` === `${rowsOf(request)}`;
    const others = withSameKey(request, facts).filter(isSameKey);
    if (concurrency !== 'merge' && others.some((other) => isInFlight(other) && !other.closed)) {
      fault('policy ignored', request.name);
    }
    if (!isQueued || !app.parallel) return;
    const inFlight = facts.requests.filter((other) => other.epic.isQueued && isInFlight(other));
    if (inFlight.length >= app.parallel) fault('too many in parallel', request.name);
    if (inFlight.length === app.parallel - 1) meet('last parallel slot taken');
  }

  return {
    atSend(request, trigger, attempt, seenByEpics) {
      if (
        !request?.hasNoStore &&
        facts.writesIn(trigger).some(({ precedesRevertAll }) => precedesRevertAll)
      ) {
        return fault('sent after revertAll', trigger);
      }
      if (isCancelled(request)) fault('sent after it was cancelled', trigger);
      const mustNotBeSent = isInFlight(request) || hasSucceeded(request) || hasFailed(request);
      if (mustNotBeSent || attempt !== request.attempts.length + 1) fault('sent twice', trigger);
      if (Date.now() < request.takenAt + (request.epic.delay ?? 0)) fault('sent early', trigger);
      if (attempt > 1) meet('retry');
      checkIds(request, trigger);
      checkQueueOrder(request, seenByEpics);
      checkPolicy(request);
    },

    afterTask() {
      for (const request of facts.requests) {
        if (!isInFlight(request)) continue;
        if (isCancelled(request)) {
          fault(
            precedesRevertAll(request) ? 'not aborted by revertAll' : 'not aborted',
            request.name,
          );
        }
        const age = Date.now() - lastAttempt(request).sentAt;
        if (age > request.epic.timeout) fault('timeout ignored', request.name);
      }
    },
  };
}

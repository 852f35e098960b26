import { selectPending } from 'optimistic-epics';
import { membersOf } from './actions';
import { hasFailed, hasSucceeded, precedesRevertAll, isInFlight, lastAttempt } from './facts';
import { withSameKey, rowsOf, sharesQueueAndKey } from './facts';
import { createsNamedBy, reasonsToRevert } from './reasons';
import { savedAs } from './server';

/** Checks which requests are sent and when, and which are aborted. */
export function createRequestChecks({ app, facts, history, fault, meet }) {
  const isCalledOff = (request) =>
    (!request.hasNoStore && (precedesRevertAll(request) || request.ending?.phase === 'revert')) ||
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

  function checkTurn(request, seenByEpics) {
    for (const other of facts.requests) {
      if (other === request || !other.attempts.length || !sharesQueueAndKey(request, other)) {
        continue;
      }
      const pair = `${request.name} and ${other.name}`;
      meet(rowsOf(request).length > 1 ? 'turn taken with an array key' : 'turn taken');
      if (isInFlight(other)) fault('two of a key in flight', pair);
      // A create moves ahead of the earlier requests that wait for its id.
      const mayPass = other.epic.type === 'create';
      if (other.index > request.index && !mayPass) fault('sent out of order', pair);
      if (other.hasNoStore || other.endedAlone) continue;
      const isOwed = hasSucceeded(other) && !other.ending && !reasonsToRevert(other, facts).length;
      if (history.pending.has(other.id) || isOwed) fault('sent before the ending ahead', pair);
      if (selectPending(seenByEpics).some(({ id }) => id === other.id)) {
        fault('sent before state$ had the ending ahead', pair);
      }
      if (other.logsOut && !precedesRevertAll(other) && !request.attempts.length) {
        fault('sent ahead of the log-out', pair);
      }
    }
  }

  function checkPolicy(request) {
    const { concurrency, isKeyed, isQueued } = request.epic;
    const isSameKey = (other) => !isKeyed || `${rowsOf(other)}` === `${rowsOf(request)}`;
    const rivals = withSameKey(request, facts).filter(isSameKey);
    if (concurrency !== 'merge' && rivals.some((other) => isInFlight(other) && !other.ending)) {
      fault('policy ignored', request.name);
    }
    if (!isQueued || !app.parallel) return;
    const flying = facts.requests.filter((other) => other.epic.isQueued && isInFlight(other));
    if (flying.length >= app.parallel) fault('too many in parallel', request.name);
    if (flying.length === app.parallel - 1) meet('last parallel place taken');
  }

  return {
    atSend(request, trigger, attempt, seenByEpics) {
      if (
        !request?.hasNoStore &&
        facts.writesIn(trigger).some(({ precedesRevertAll }) => precedesRevertAll)
      ) {
        return fault('sent after revertAll', trigger);
      }
      if (isCalledOff(request)) fault('sent after it was called off', trigger);
      const isSpent = isInFlight(request) || hasSucceeded(request) || hasFailed(request);
      if (isSpent || attempt !== request.attempts.length + 1) fault('sent twice', trigger);
      if (Date.now() < request.takenAt + (request.epic.delay ?? 0)) fault('sent early', trigger);
      if (attempt > 1) meet('retry');
      checkIds(request, trigger);
      checkTurn(request, seenByEpics);
      checkPolicy(request);
    },

    afterTask() {
      for (const request of facts.requests) {
        if (!isInFlight(request)) continue;
        if (isCalledOff(request)) {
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

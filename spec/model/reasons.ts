import {
  hasFailed,
  hasSucceeded,
  precedesRevertAll,
  lastAttempt,
  withSameKey,
  rowsOf,
} from './facts';

/** How long a request waits for a create that the store has not seen. */
const CREATE_TIMEOUT_MS = 1000;

/** Every reason that the facts give, by now, for a request to revert. With none, it must commit. */
export function reasonsToRevert(request, facts) {
  const { closed, epic, writes } = request;
  if (closed?.phase === 'commit' && closed.by === 'operator') return [];
  const reasons = [];
  const isOverruled =
    precedesRevertAll(request) || (closed?.by === 'hand' && closed.phase === 'revert');
  if (isOverruled || writes.some(({ mayPrecedeRevertAll }) => mayPrecedeRevertAll)) {
    reasons.push('cancelled');
  }
  if (request.isRefused) reasons.push('error');
  if (hasSucceeded(request)) return reasons;

  if (hasFailed(request)) reasons.push(lastAttempt(request).outcome);
  if (request.subscription.isCancelled || request.isUndone) reasons.push('cancelled');
  const isSent = request.attempts.length > 0;
  const canBeSuperseded =
    epic.concurrency === 'switch' || (epic.concurrency === 'latest' && !isSent);
  if (canBeSuperseded && withSameKey(request, facts).some(({ index }) => index > request.index)) {
    reasons.push('superseded');
  }
  if (!isSent && createsNamedBy(request, facts).some((create) => isLost(create, request, facts))) {
    reasons.push('dependency');
  }
  return reasons;
}

/** The writes of other requests that create the rows which this one names. */
export function createsNamedBy(request, { writes }) {
  const named = [...rowsOf(request), ...request.writes.map(({ link }) => link)];
  return [...writes.values()].filter(
    (write) =>
      write.type === 'create' && write.request !== request && named.includes(write.rows[0]),
  );
}

function isLost(create, dependent, facts) {
  const { request } = create;
  const isKnown = request?.id !== undefined;
  const cameAt = isKnown ? request.takenAt : Date.now();
  if (cameAt >= dependent.takenAt + CREATE_TIMEOUT_MS) return true;
  return isKnown
    ? reasonsToRevert(request, facts).length > 0
    : create.precedesRevertAll || create.mayPrecedeRevertAll;
}

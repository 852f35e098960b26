import { ASSIGN, isCommitOrRevert, isStripped, namesIn, tagOf } from './actions';
import { hasFailed, hasSucceeded, isInFlight, lastAttempt, withSameKey } from './facts';
import { bufferTime, hasAfter } from './pipes';
import { reasonsToRevert } from './reasons';

const DELIVERY_TIMEOUT_MS = 1000;
const MAX_PENDING_WITHOUT_BATCHING = 32;
const BATCH_WAIT_PER_PENDING_MS = 2;

const isDecided = (request) => hasSucceeded(request) || hasFailed(request);
const needsReplay = (request) =>
  !hasSucceeded(request) || request.epic.replace || request.epic.type === 'create';
const isUnderWay = (request) =>
  isInFlight(request) || (request.attempts.length > 0 && !request.closed && !isDecided(request));

/** Checks that each transaction is committed or reverted once, in time, and for the right reason. */
export function createFinalActionChecks({ app, facts, history, temps, fault, meet }) {
  const reduced = [];
  const seen = [];
  let hadBacklog = false;

  function checkFinalAction(request, unit, wasOpen) {
    const { phase, reason, sent } = tagOf(unit);
    if (reduced.includes(request)) return fault('ended twice', unit);
    reduced.push(request);
    // Two reverts without `meta` may be equal, and the store may then match either to either transaction.
    request.arrivedStripped = !!unit.strippedNames;
    // A hand-written revert is followed by the operator's revert, in the same update.
    const followsHandWritten = wasOpen && phase === 'revert' && request.closed?.phase === 'revert';
    if (request.closed && !followsHandWritten) return fault('ended twice', unit);
    if (!request.closed) checkDeadline(request);
    meet(reason ? `revert for ${reason}` : request.epic.replace ? 'replace' : 'commit');
    if (phase === 'commit') {
      if (!hasSucceeded(request)) fault('commit without a successful response', unit);
      return;
    }
    if (!reasonsToRevert(request, facts).includes(reason)) {
      fault(hasSucceeded(request) ? 'successful write lost' : 'revert with no cause', unit);
    }
    if (sent !== request.attempts.length > 0) fault('wrong about being sent', unit);
    request.logsOut = app.logsOutOn401 && unit.payload?.status === 401;
  }

  /** After its transaction has ended, a copy without `meta` can't be told from an ordinary action. */
  function checkStripped(unit) {
    const request = facts.requestOf(unit);
    const isOver = !request || request.closed || request.isRefused || request.endedWithoutStore;
    if (!isOver) fault('stripped final action not recognised', unit);
  }

  function checkDeadline(request) {
    const { epic, begunAt } = request;
    if (begunAt === undefined || !isDecided(request)) return;
    const waited = Date.now() - Math.max(begunAt, lastAttempt(request).endedAt);
    const deliveryTimeout =
      hasAfter(epic, 'needsTimeout') || epic.after.includes('takeUntil') ? DELIVERY_TIMEOUT_MS : 0;
    const pipelineDelay = deliveryTimeout + bufferTime(epic);
    const mayBatch = hadBacklog && needsReplay(request);
    const batching = mayBatch ? BATCH_WAIT_PER_PENDING_MS * facts.requests.length : 0;
    if (waited > pipelineDelay + batching) fault('final action late', request.name);
  }

  /** Only a replay batch may delay this commit or revert, and only while another could join the batch. */
  function checkBatching(request) {
    if (request.epic.after.length || request.begunAt === undefined || !isDecided(request)) return;
    request.wasBatched = true;
    if (!hadBacklog || !needsReplay(request)) fault('final action late', request.name);
    if (!facts.requests.some(isUnderWay)) fault('batched with nothing in flight', request.name);
  }

  /** If no later operator can delay a guess, it must be reduced in the task that made it. */
  function checkGuess(request) {
    const isDue = request.hasBegin && !request.epic.after.length && !request.isRefused;
    if (isDue && request.begunAt === undefined && !request.subscription.isCancelled) {
      fault('guess late', request.name);
    }
  }

  /** The history must have the guess of a committed request once, and no guess of a reverted request. */
  function checkGuessCount(request, actions) {
    const { closed, epic, name } = request;
    const isItsGuess = (action) =>
      action.type.endsWith('/begin') && namesIn(action)[0] === request.writes[0].name;
    const guesses = actions.filter(isItsGuess).length;
    const stays = closed?.phase === 'commit' && closed.by !== 'push';
    const isReplaced = closed?.by === 'operator' && epic.replace;
    const wanted = stays && !isReplaced ? 1 : 0;
    if (guesses > wanted) fault('guess left on screen', name);
    if (guesses < wanted && !request.isRefused) fault('successful write lost', name);
  }

  function checkResult(request) {
    const { closed, epic, name, writes } = request;
    const reasons = reasonsToRevert(request, facts);
    if (request.id === undefined) {
      const isIgnored = epic.concurrency === 'exhaust' && withSameKey(request, facts).length > 0;
      if (isIgnored) meet('ignored by exhaust');
      else if (!reasons.length) fault('trigger ignored', name);
    } else if (!reasons.length) {
      if (!hasSucceeded(request)) fault('request stuck', name);
      if (request.hasNoStore) return;
      if (!closed) fault('successful write lost', name);
      const hasRealId = ({ rows }) => history.realIds.has(temps.get(rows[0]));
      if (epic.type === 'create' && !writes.every(hasRealId)) fault('temporary id stays', name);
    }
  }

  return {
    /** Returns the check for each unit of an update, which must be called before the facts are updated. */
    atUpdate() {
      const open = facts.requests.filter(({ closed }) => !closed);
      hadBacklog ||= open.length > MAX_PENDING_WITHOUT_BATCHING;
      const cancelled = [...facts.writes.values()].filter(
        ({ precedesRevertAll }) => precedesRevertAll,
      );
      return (unit) => {
        if (unit.type === ASSIGN && temps.get(unit.payload.id) !== unit.payload.tempId) {
          fault('wrong real id', unit);
        }

        if (isStripped(unit)) return checkStripped(unit);
        if (unit.meta?.rebase) return;
        const writes = facts.writesIn(unit);
        const isRevert = tagOf(unit)?.phase === 'revert';
        if (
          writes.some((write) => (isRevert ? cancelled.includes(write) : write.precedesRevertAll))
        ) {
          return fault('reduced after revertAll', unit);
        }
        const request = facts.requestOf(unit);
        if (request && isCommitOrRevert(unit)) {
          checkFinalAction(request, unit, open.includes(request));
        }
      };
    },

    seenByEpics(action) {
      const request = (isCommitOrRevert(action) || isStripped(action)) && facts.requestOf(action);
      if (!request) return;
      seen.push(request);
      request.wasSeenStripped ||= isStripped(action);
    },

    afterTask() {
      for (const request of facts.requests) {
        if (request.closed) continue;
        checkGuess(request);
        checkDeadline(request);
        checkBatching(request);
      }
    },

    whenIdle() {
      for (const id of history.pending) fault('pending for ever', id);
      const actions = history.actions();
      for (const request of facts.requests) {
        checkResult(request);
        checkGuessCount(request, actions);
      }
      for (const request of reduced) {
        const times = seen.filter((other) => other === request).length;
        if (!times && request.begunAt !== undefined && !request.arrivedStripped) {
          fault('epics missed a final action', request.name);
        }
        // The epic middleware is ahead of ours, so epics also see a late copy that reducers don't get.
        const mayComeLate = hasAfter(request.epic, 'needsTimeout') || request.wasSeenStripped;
        if (times > 1 && !mayComeLate) {
          fault('epics saw a final action twice', request.name);
        }
      }
      // A cancelled stream's actions are dispatched directly, and overtake those in redux-observable's queue.
      const isPlain = (request) =>
        request.wasBatched &&
        request.closed?.by === 'operator' &&
        !request.subscription.isCancelled;
      const order = (requests) =>
        requests
          .filter(isPlain)
          .map(({ name }) => name)
          .join();
      if (order(seen) !== order(reduced)) {
        fault('epics saw final actions out of order', order(seen));
      }
    },
  };
}

import { ASSIGN, isEnding, isStripped, namesIn, tagOf } from './actions';
import { hasFailed, hasSucceeded, isInFlight, lastAttempt, withSameKey } from './facts';
import { bufferTime, hasAfter } from './pipes';
import { reasonsToRevert } from './reasons';

const DELIVERY_TIMEOUT_MS = 1000;
const BACKLOG = 32;
const BATCH_WAIT_PER_PENDING_MS = 2;

const isDecided = (request) => hasSucceeded(request) || hasFailed(request);
const needsReplay = (request) =>
  !hasSucceeded(request) || request.epic.replace || request.epic.type === 'create';
const isUnderWay = (request) =>
  isInFlight(request) || (request.attempts.length > 0 && !request.ending && !isDecided(request));

/** Rules 2 and 5: each transaction ends once, in time, and the way that the facts say. */
export function createEndingChecks({ app, facts, history, temps, fault, meet }) {
  const reduced = [];
  const seen = [];
  let hadBacklog = false;

  function checkEnding(request, unit, wasOpen) {
    const { phase, reason, sent } = tagOf(unit);
    if (reduced.includes(request)) return fault('ended twice', unit);
    reduced.push(request);
    // Two reverts without `meta` may be equal, and the store may then match either to either transaction.
    request.arrivedStripped = !!unit.wasEndingOf;
    // A hand-written revert is followed by the operator's revert, in the same update.
    const isCompanion = wasOpen && phase === 'revert' && request.ending?.phase === 'revert';
    if (request.ending && !isCompanion) return fault('ended twice', unit);
    if (!request.ending) checkDeadline(request);
    meet(reason ? `revert for ${reason}` : request.epic.replace ? 'replace' : 'commit');
    if (phase === 'commit') {
      if (!hasSucceeded(request)) fault('commit with no answer', unit);
      return;
    }
    if (!reasonsToRevert(request, facts).includes(reason)) {
      fault(hasSucceeded(request) ? 'answered write lost' : 'revert with no cause', unit);
    }
    if (sent !== request.attempts.length > 0) fault('wrong about being sent', unit);
    request.logsOut = app.logsOutOn401 && unit.payload?.status === 401;
  }

  /** After its transaction has ended, a copy without `meta` can't be told from an ordinary action. */
  function checkStripped(unit) {
    const request = facts.requestOf(unit);
    const isOver = !request || request.ending || request.isRefused || request.endedAlone;
    if (!isOver) fault('stripped ending not known', unit);
  }

  function checkDeadline(request) {
    const { epic, begunAt } = request;
    if (begunAt === undefined || !isDecided(request)) return;
    const waited = Date.now() - Math.max(begunAt, lastAttempt(request).endedAt);
    const rescue =
      hasAfter(epic, 'hinders') || epic.after.includes('takeUntil') ? DELIVERY_TIMEOUT_MS : 0;
    const pipelineDelay = rescue + bufferTime(epic);
    const mayBatch = hadBacklog && needsReplay(request);
    const batching = mayBatch ? BATCH_WAIT_PER_PENDING_MS * facts.requests.length : 0;
    if (waited > pipelineDelay + batching) fault('ending late', request.name);
  }

  /** Only a replay batch may delay this commit or revert, and only while another could join the batch. */
  function checkBatching(request) {
    if (request.epic.after.length || request.begunAt === undefined || !isDecided(request)) return;
    request.wasBatched = true;
    if (!hadBacklog || !needsReplay(request)) fault('ending late', request.name);
    if (!facts.requests.some(isUnderWay)) fault('batched with nothing in flight', request.name);
  }

  /** With nothing downstream to hold it, a guess shows in the task that made it. */
  function checkGuess(request) {
    const isDue = request.hasBegin && !request.epic.after.length && !request.isRefused;
    if (isDue && request.begunAt === undefined && !request.subscription.isCancelled) {
      fault('guess late', request.name);
    }
  }

  /** The history must have the guess of a committed request once, and no guess of a reverted request. */
  function checkTraces(request, actions) {
    const { ending, epic, name } = request;
    const isItsGuess = (action) =>
      action.type.endsWith('/begin') && namesIn(action)[0] === request.writes[0].name;
    const guesses = actions.filter(isItsGuess).length;
    const stays = ending?.phase === 'commit' && ending.by !== 'push';
    const isReplaced = ending?.by === 'operator' && epic.replace;
    const wanted = stays && !isReplaced ? 1 : 0;
    if (guesses > wanted) fault('guess left on screen', name);
    if (guesses < wanted && !request.isRefused) fault('answered write lost', name);
  }

  function checkResult(request) {
    const { ending, epic, name, writes } = request;
    const reasons = reasonsToRevert(request, facts);
    if (request.id === undefined) {
      const isTurnedDown = epic.concurrency === 'exhaust' && withSameKey(request, facts).length > 0;
      if (isTurnedDown) meet('turned down');
      else if (!reasons.length) fault('trigger ignored', name);
    } else if (!reasons.length) {
      if (!hasSucceeded(request)) fault('request stuck', name);
      if (request.hasNoStore) return;
      if (!ending) fault('answered write lost', name);
      const hasRealId = ({ rows }) => history.realIds.has(temps.get(rows[0]));
      if (epic.type === 'create' && !writes.every(hasRealId)) fault('temporary id stays', name);
    }
  }

  return {
    /** Returns the check for each unit of an update, which must be called before the facts are updated. */
    atUpdate() {
      const open = facts.requests.filter(({ ending }) => !ending);
      hadBacklog ||= open.length > BACKLOG;
      const cut = [...facts.writes.values()].filter(({ precedesRevertAll }) => precedesRevertAll);
      return (unit) => {
        if (unit.type === ASSIGN && temps.get(unit.payload.id) !== unit.payload.tempId) {
          fault('wrong real id', unit);
        }

        if (isStripped(unit)) return checkStripped(unit);
        if (unit.meta?.rebase) return;
        const writes = facts.writesIn(unit);
        const isRevert = tagOf(unit)?.phase === 'revert';
        if (writes.some((write) => (isRevert ? cut.includes(write) : write.precedesRevertAll))) {
          return fault('reduced after revertAll', unit);
        }
        const request = facts.requestOf(unit);
        if (request && isEnding(unit)) checkEnding(request, unit, open.includes(request));
      };
    },

    seenByEpics(action) {
      const request = (isEnding(action) || isStripped(action)) && facts.requestOf(action);
      if (!request) return;
      seen.push(request);
      request.wasSeenStripped ||= isStripped(action);
    },

    afterTask() {
      for (const request of facts.requests) {
        if (request.ending) continue;
        checkGuess(request);
        checkDeadline(request);
        checkBatching(request);
      }
    },

    atQuiet() {
      for (const id of history.pending) fault('pending for ever', id);
      const actions = history.actions();
      for (const request of facts.requests) {
        checkResult(request);
        checkTraces(request, actions);
      }
      for (const request of reduced) {
        const times = seen.filter((other) => other === request).length;
        if (!times && request.begunAt !== undefined && !request.arrivedStripped) {
          fault('epics missed an ending', request.name);
        }
        // The epic middleware is ahead of ours, so epics also see a late copy that reducers don't get.
        const mayComeLate = hasAfter(request.epic, 'hinders') || request.wasSeenStripped;
        if (times > 1 && !mayComeLate) {
          fault('epics saw an ending twice', request.name);
        }
      }
      // A cancelled stream's actions are dispatched directly, and overtake those in redux-observable's queue.
      const isPlain = (request) =>
        request.wasBatched &&
        request.ending?.by === 'operator' &&
        !request.subscription.isCancelled;
      const order = (requests) =>
        requests
          .filter(isPlain)
          .map(({ name }) => name)
          .join();
      if (order(seen) !== order(reduced)) fault('epics saw endings out of order', order(seen));
    },
  };
}

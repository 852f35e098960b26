import { hasSucceeded } from './facts';
import { hasBefore } from './pipes';
import { reasonsToRevert } from './reasons';

/** Checks that `awaitOutcome` gives the right outcome, and only after the store has reduced it. */
export function createOutcomeChecks({ facts, history, fault, meet }) {
  function isCorrect(
    { request, epic, precedesRevertAll, mayPrecedeRevertAll },
    { status, reason },
  ) {
    if (status === 'ignored') return request?.id === undefined || hasBefore(epic, 'strips');
    if (!request) return status === 'reverted' && (precedesRevertAll || mayPrecedeRevertAll);
    const isSaved = request.closed?.phase === 'commit';
    if (status === 'committed') return isSaved && hasSucceeded(request);
    if (status === 'included') return isSaved && request.closed.by !== 'operator';
    return !isSaved && reasonsToRevert(request, facts).includes(reason);
  }

  function check(write) {
    const { name, outcome } = write;
    if (!write.cannotBeChecked && !isCorrect(write, outcome)) {
      fault('wrong outcome', `${name} ${outcome.status}`);
    }
  }

  return {
    atOutcome(write, outcome) {
      write.outcome = outcome;
      if (write.request?.hasNoStore || write.request?.endedWithoutStore) {
        write.cannotBeChecked = true;
      }
      meet(`outcome ${outcome.status}`, write.name);
      if (write.request?.wasBatched) meet('outcome of a batched final action');
      const isEarly = outcome.status !== 'ignored' && history.pending.has(write.request?.id);
      if (isEarly && !write.cannotBeChecked) fault('outcome before the final action', write.name);
      else check(write);
    },

    whenIdle() {
      for (const write of facts.writes.values()) {
        if (write.outcome) check(write);
        else if (write.awaitedAt !== undefined) fault('outcome never came', write.name);
      }
    },
  };
}

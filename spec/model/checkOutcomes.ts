import { isAnswered } from './facts';
import { hasBefore } from './pipes';
import { reasonsToRevert } from './reasons';

/** `awaitOutcome` tells the truth, and only once the store has it. */
export function createOutcomeChecks({ facts, history, fault, meet }) {
  function isTrue({ request, epic, isCut, mayBeCut }, { status, reason }) {
    if (status === 'ignored') return request?.id === undefined || hasBefore(epic, 'strips');
    if (!request) return status === 'reverted' && (isCut || mayBeCut);
    const isSaved = request.ending?.phase === 'commit';
    if (status === 'committed') return isSaved && isAnswered(request);
    if (status === 'included') return isSaved && request.ending.by !== 'operator';
    return !isSaved && reasonsToRevert(request, facts).includes(reason);
  }

  function check(write) {
    const { name, outcome } = write;
    if (!write.isUnknowable && !isTrue(write, outcome)) {
      fault('outcome is untrue', `${name} ${outcome.status}`);
    }
  }

  return {
    atOutcome(write, outcome) {
      write.outcome = outcome;
      if (write.request?.isStranger || write.request?.endedAlone) write.isUnknowable = true;
      meet(`outcome ${outcome.status}`, write.name);
      if (write.request?.wasGathered) meet('outcome of a gathered ending');
      const isEarly = outcome.status !== 'ignored' && history.pending.has(write.request?.id);
      if (isEarly && !write.isUnknowable) fault('outcome before the ending', write.name);
      else check(write);
    },

    atQuiet() {
      for (const write of facts.writes.values()) {
        if (write.outcome) check(write);
        else if (write.awaitedAt !== undefined) fault('outcome never came', write.name);
      }
    },
  };
}

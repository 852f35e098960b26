import { serializeError } from '../actions/error';
import type { RevertReason } from '../actions/tag';
import type { Transaction } from '../transaction/Transaction';
import type { Outcome, TimelineEntry } from './TimelineEntry';
import type { InspectorModel } from './InspectorModel';
import { describeWait } from './describeWait';
import { plainText } from './format';

/** The status of a transaction, as a short label and an explanation. */
export interface Status {
  readonly tone: 'waiting' | 'sending' | 'commit' | 'revert' | 'neutral';
  readonly label: string;
  readonly explanation: string;
}

const waiting = (label: string, explanation: string): Status => ({
  tone: 'waiting',
  label,
  explanation,
});
const sending = (label: string, explanation: string): Status => ({
  tone: 'sending',
  label,
  explanation,
});

const REVERT_EXPLANATIONS: Record<RevertReason, string> = {
  error: 'The request failed, so the guess was reverted.',
  timeout: 'The last attempt timed out, so the guess was reverted.',
  superseded: 'A newer trigger with the same key replaced this one.',
  cancelled: 'The transaction was cancelled, or its epic was stopped.',
  dependency: 'The trigger refers to a row that could not be created.',
};

/** Returns an error's HTTP status with a leading space, or an empty string if it has none. */
function statusSuffix(error: unknown): string {
  try {
    const { status } = serializeError(error);
    return status === undefined ? '' : ` ${plainText(status)}`;
  } catch {
    return '';
  }
}

function statusOfOutcome({ phase, reason, error, included }: Outcome): Status {
  if (phase === 'unknown') {
    return {
      tone: 'neutral',
      label: 'ended',
      explanation: 'The action that ended it does not say whether it was committed or reverted.',
    };
  }
  if (phase === 'commit') {
    const early = 'A push or a manual commit confirmed this write before its response arrived.';
    const explanation = included ? early : 'The change is part of the confirmed state.';
    return { tone: 'commit', label: included ? 'committed early' : 'committed', explanation };
  }
  if (!reason) {
    return {
      tone: 'revert',
      label: 'reverted',
      explanation: 'The guess was removed from the state.',
    };
  }
  const tone = reason === 'superseded' || reason === 'cancelled' ? 'neutral' : 'revert';
  return {
    tone,
    label: `reverted: ${plainText(reason)}${statusSuffix(error)}`,
    explanation: REVERT_EXPLANATIONS[reason],
  };
}

export function statusOf(
  { outcome, transaction, attempts }: TimelineEntry,
  model: InspectorModel,
): Status {
  if (outcome) return statusOfOutcome(outcome);
  if (!transaction) {
    const explanation =
      'This transaction was begun manually, or the store has no transactionMiddleware.';
    return waiting(
      'awaits a commit or revert',
      `${explanation} The inspector can’t see its request.`,
    );
  }
  if (transaction.decision) {
    const label = `${transaction.decision.reason ? 'revert' : 'commit'} on its way`;
    return sending(
      label,
      'The action has not reached the store yet. A bufferAtom may be holding it.',
    );
  }
  if (transaction.state === 'sending') {
    if (attempts[attempts.length - 1]?.elsewhere) {
      return sending(
        'sent elsewhere',
        'Another tab sent this request, or this tab sent it before a reload.',
      );
    }
    const label = transaction.attempts > 1 ? `sent, attempt ${transaction.attempts}` : 'sent';
    return sending(label, 'The server has not responded yet.');
  }
  const wait = transaction.waitingFor();
  if (!wait) return waiting('starting', 'The request is about to be sent.');
  return waiting(...describeWait(wait, transaction, model));
}

/** Returns the first transaction in this entry's queue, which is the real cause of its wait. */
export function firstInQueue(
  { transaction }: TimelineEntry,
  { recorder }: InspectorModel,
): TimelineEntry | undefined {
  let head: Transaction | undefined;
  let wait = transaction?.waitingFor();
  while (wait?.reason === 'turn') {
    head = wait.behind;
    wait = head.waitingFor();
  }
  return head && recorder.entryOf(head);
}

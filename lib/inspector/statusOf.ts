import { asyncScheduler } from 'rxjs';
import { serializeError } from '../actions/error';
import type { RevertReason } from '../actions/tag';
import type { Transaction, Wait } from '../transaction/Transaction';
import type { Outcome, TimelineEntry } from './TimelineEntry';
import type { InspectorModel } from './InspectorModel';
import { plainText, typeOf } from './format';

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

/** Returns a text such as "in 4 s", or `undefined` if the time is unknown or has passed. */
function countdown(until: number | undefined): string | undefined {
  const left = (until ?? 0) - asyncScheduler.now();
  return left > 0 ? `in ${Math.ceil(left / 1000)} s` : undefined;
}

function nameOf(transaction: Transaction, { recorder }: InspectorModel): string {
  const number = recorder.entryOf(transaction)?.number;
  return `${number ? `#${number} ` : ''}${typeOf(transaction.target.trigger)}`;
}

function statusOfWait(wait: Wait, transaction: Transaction, model: InspectorModel): Status {
  switch (wait.reason) {
    case 'turn':
      return waiting(
        `behind ${nameOf(wait.behind, model)}`,
        'Requests with the same key are sent one at a time.',
      );
    case 'id':
      return waiting(
        `needs the id of ${plainText(wait.tempId)}`,
        'The trigger refers to a row that is still being created. It will be sent with the real id.',
      );
    case 'delay': {
      const due = countdown(wait.until);
      return waiting(
        due ? `delayed, goes ${due}` : 'delayed',
        'The request is waiting for its delay option.',
      );
    }
    case 'retry': {
      const next = `attempt ${transaction.attempts + 1}`;
      const due = countdown(wait.until);
      return waiting(due ? `${next} ${due}` : `waiting for ${next}`, 'The last attempt failed.');
    }
    case 'place':
      return waiting(
        'queue is full',
        'The queue already has as many requests in flight as it allows.',
      );
    case 'offline':
      return waiting('offline', 'The request will be sent when the app is online again.');
    case 'read':
      return waiting(
        'behind a refresh',
        'A refresh has waited for maxWait, so it reads before new writes are sent.',
      );
    case 'storage':
      return waiting(
        'waiting for storage',
        'The outbox is storing this write, or restoring older writes.',
      );
    case 'server':
      return waiting(
        `rate limited${countdown(wait.until) ? `, goes ${countdown(wait.until)}` : ''}`,
        'The server responded with a 429, so every write of the outbox waits.',
      );
    case 'paused':
      return waiting(
        'paused',
        'The outbox is paused, for example after a 401. Call resume() to continue.',
      );
    case 'tab':
      return waiting('another tab has it', 'If that tab closes, another takes over.');
    case 'held': {
      const due = countdown(model.simulator.sendTimeOf(transaction));
      return waiting(
        due ? `slowed, due ${due}` : 'held',
        'The inspector is holding this request back.',
      );
    }
  }
}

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
  if (transaction.verdict) {
    const label = `${transaction.verdict.reason ? 'revert' : 'commit'} on its way`;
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
  return statusOfWait(wait, transaction, model);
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

import { asyncScheduler } from 'rxjs';
import { serializeError } from '../actions/error';
import type { RevertReason } from '../actions/tag';
import type { Transaction, Wait } from '../transaction/Transaction';
import type { Ending, Entry } from './Entry';
import type { Session } from './Session';
import { plainText, typeOf } from './format';

/** How a transaction stands, in a few words and in a sentence. */
export interface Status {
  readonly tone: 'waiting' | 'sending' | 'commit' | 'revert' | 'neutral';
  readonly label: string;
  readonly why: string;
}

const waiting = (label: string, why: string): Status => ({ tone: 'waiting', label, why });
const sending = (label: string, why: string): Status => ({ tone: 'sending', label, why });

const REVERTS: Record<RevertReason, string> = {
  error: 'It failed, and its guess was taken back.',
  timeout: 'Its last attempt timed out, and its guess was taken back.',
  superseded: 'A newer trigger with the same key took its place.',
  cancelled: 'It was undone, or its epic was stopped.',
  dependency: 'It named a row whose create did not go through.',
};

/** As in "in 4 s". Nothing if the time is unknown, or past. */
function countdown(until: number | undefined): string | undefined {
  const left = (until ?? 0) - asyncScheduler.now();
  return left > 0 ? `in ${Math.ceil(left / 1000)} s` : undefined;
}

function nameOf(transaction: Transaction, { recorder }: Session): string {
  const number = recorder.entryOf(transaction)?.number;
  return `${number ? `#${number} ` : ''}${typeOf(transaction.target.trigger)}`;
}

function statusOfWait(wait: Wait, transaction: Transaction, session: Session): Status {
  switch (wait.reason) {
    case 'turn':
      return waiting(
        `behind ${nameOf(wait.behind, session)}`,
        'Requests with one key go one at a time.',
      );
    case 'id':
      return waiting(
        `needs the id of ${plainText(wait.tempId)}`,
        'It names a row that is still being created, and will go with the real id.',
      );
    case 'delay': {
      const due = countdown(wait.until);
      return waiting(due ? `delayed, goes ${due}` : 'delayed', 'Its delay option is not over.');
    }
    case 'retry': {
      const next = `attempt ${transaction.attempts + 1}`;
      const due = countdown(wait.until);
      return waiting(due ? `${next} ${due}` : `waiting for ${next}`, 'The last attempt failed.');
    }
    case 'place':
      return waiting('queue is full', 'Its queue has all the requests in flight that it allows.');
    case 'offline':
      return waiting('offline', 'It goes when the app is online again.');
    case 'read':
      return waiting('behind a refresh', 'A read has waited its maxWait, and goes first.');
    case 'storage':
      return waiting('waiting for storage', 'The outbox is storing it, or restoring older writes.');
    case 'server':
      return waiting(
        `rate limited${countdown(wait.until) ? `, goes ${countdown(wait.until)}` : ''}`,
        'The server responded with a 429, so every write of the outbox waits.',
      );
    case 'paused':
      return waiting('paused', 'The outbox is paused, as after a 401. It goes at resume().');
    case 'tab':
      return waiting('another tab has it', 'If that tab closes, another takes over.');
    case 'held': {
      const due = countdown(session.trouble.until(transaction));
      return waiting(due ? `slowed, due ${due}` : 'held', 'The inspector is keeping it back.');
    }
  }
}

/** An error's HTTP status, with a space before it. */
function codeOf(error: unknown): string {
  try {
    const { status } = serializeError(error);
    return status === undefined ? '' : ` ${plainText(status)}`;
  } catch {
    return '';
  }
}

function statusOfEnding({ phase, reason, error, included }: Ending): Status {
  if (phase === 'unknown') {
    return { tone: 'neutral', label: 'ended', why: 'Its ending does not say how.' };
  }
  if (phase === 'commit') {
    const early = 'A push, or a commit by hand, confirmed it ahead of any answer.';
    const why = included ? early : 'It is part of the confirmed state.';
    return { tone: 'commit', label: included ? 'committed early' : 'committed', why };
  }
  if (!reason) return { tone: 'revert', label: 'reverted', why: 'Its guess was taken back.' };
  const tone = reason === 'superseded' || reason === 'cancelled' ? 'neutral' : 'revert';
  return { tone, label: `reverted: ${plainText(reason)}${codeOf(error)}`, why: REVERTS[reason] };
}

export function statusOf({ ending, transaction, attempts }: Entry, session: Session): Status {
  if (ending) return statusOfEnding(ending);
  if (!transaction) {
    const why = 'It was begun by hand, or the store has no transactionMiddleware.';
    return waiting('awaits a commit or revert', `${why} The inspector can’t see its request.`);
  }
  if (transaction.verdict) {
    const label = `${transaction.verdict.reason ? 'revert' : 'commit'} on its way`;
    return sending(label, 'Its ending has yet to reach the store. A bufferAtom may have it.');
  }
  if (transaction.state === 'sending') {
    if (attempts[attempts.length - 1]?.elsewhere) {
      return sending('sent elsewhere', 'Another tab has sent it, or this one before a reload.');
    }
    const label = transaction.attempts > 1 ? `sent, attempt ${transaction.attempts}` : 'sent';
    return sending(label, 'The server has not answered yet.');
  }
  const wait = transaction.waitingFor();
  if (!wait) return waiting('starting', 'Its request is about to go.');
  return statusOfWait(wait, transaction, session);
}

/** The first of the line that it waits in, which is what really holds it up. */
export function headOf({ transaction }: Entry, { recorder }: Session): Entry | undefined {
  let head: Transaction | undefined;
  let wait = transaction?.waitingFor();
  while (wait?.reason === 'turn') {
    head = wait.behind;
    wait = head.waitingFor();
  }
  return head && recorder.entryOf(head);
}

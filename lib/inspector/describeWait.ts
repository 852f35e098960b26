import { asyncScheduler } from 'rxjs';
import { retryAfter } from '../request/retryAfter';
import type { Wait } from '../transaction/AddOn';
import type { Transaction } from '../transaction/Transaction';
import type { InspectorModel } from './InspectorModel';
import { plainText, typeOf } from './format';

/** Returns a text such as "in 4 s", or `undefined` if the time is unknown or has passed. */
function countdown(until: number | undefined): string | undefined {
  const seconds = Math.ceil(((until ?? 0) - asyncScheduler.now()) / 1000);
  if (seconds <= 0) return undefined;
  if (seconds < 120) return `in ${seconds} s`;
  const minutes = Math.ceil(seconds / 60);
  return minutes < 120 ? `in ${minutes} min` : `in ${Math.round(minutes / 60)} h`;
}

function nameOf(transaction: Transaction, { recorder }: InspectorModel): string {
  const number = recorder.entryOf(transaction)?.number;
  return `${number ? `#${number} ` : ''}${typeOf(transaction.target.trigger)}`;
}

function explainRetry({ attempts, lastError }: Transaction): string {
  if (!attempts) return 'Another write got a second 401, so the outbox waits before it sends more.';
  return retryAfter(lastError) === undefined
    ? 'The last attempt failed, and the request will be retried.'
    : 'The last attempt failed, and the server sent a Retry-After header.';
}

/** Says why a transaction's next attempt has to wait. */
export function describeWait(
  wait: Wait,
  transaction: Transaction,
  model: InspectorModel,
): [label: string, explanation: string] {
  switch (wait.reason) {
    case 'turn':
      return [
        `behind ${nameOf(wait.behind, model)}`,
        'Requests with the same key are sent one at a time.',
      ];
    case 'id':
      return [
        `needs the id of ${plainText(wait.tempId)}`,
        'The trigger refers to a row that is still being created. It will be sent with the real id.',
      ];
    case 'delay': {
      const due = countdown(wait.until);
      return [
        due ? `delayed, goes ${due}` : 'delayed',
        'The request is waiting for its delay option.',
      ];
    }
    case 'retry': {
      const next = `attempt ${transaction.attempts + 1}`;
      const due = countdown(wait.until);
      return [due ? `${next} ${due}` : `waiting for ${next}`, explainRetry(transaction)];
    }
    case 'server': {
      const due = countdown(wait.until);
      return [
        due ? `rate limited, goes ${due}` : 'rate limited',
        'The server responded with a 429, so all the writes of this outbox wait, in every tab.',
      ];
    }
    case 'parallelLimit':
      return ['queue is full', 'The queue already has as many requests in flight as it allows.'];
    case 'offline':
      return ['offline', 'The request will be sent when the app is online again.'];
    case 'read':
      return [
        'behind a refresh',
        'A refresh has waited for maxWait, so it reads before new writes are sent.',
      ];
    case 'storage':
      return [
        'waiting for storage',
        'The outbox is storing this write, or restoring older writes.',
      ];
    case 'paused':
      return [
        'paused',
        'The outbox is paused, for example after a 401. Call resume() to continue.',
      ];
    case 'tab':
      return [
        'another tab has it',
        'That tab sends this write. If it closes or stops responding, another tab takes over.',
      ];
    case 'held': {
      const due = countdown(model.simulator.sendTimeOf(transaction));
      return [due ? `slowed, due ${due}` : 'held', 'The inspector is holding this request back.'];
    }
  }
}

import { asyncScheduler } from 'rxjs';
import type { AttemptResult } from '../../request/attemptResult';
import { httpStatusOf } from '../../request/httpStatusOf';
import { retryAfter } from '../../request/retryAfter';
import type { OutboxContext } from '../context';
import { problem } from '../problem';
import type { Write } from '../writes/Write';
import { STUCK_AFTER, addFailure, nextStep, wasInDoubt } from './nextStep';

/** Records the result of each attempt of one write, and carries out the `nextStep`. */
export class ResponseHandler {
  readonly #context: OutboxContext;
  readonly #write: Write;
  /** How many requests had succeeded when this write last failed, or began. */
  #successesBefore: number;
  #resumesAtSend = 0;

  constructor(context: OutboxContext, write: Write) {
    this.#context = context;
    this.#write = write;
    this.#successesBefore = this.#successes;
  }

  attemptStarted(): void {
    this.#resumesAtSend = this.#context.pauses.resumes;
  }

  /** Returns true if the outbox will send the write again. Otherwise the operator has the last word. */
  handle(attemptResult: AttemptResult, hasOwnRetry: boolean): boolean {
    const { writes, pauses, connectivity, keepFailed, report } = this.#context;
    connectivity.requestFinished(attemptResult.ok || httpStatusOf(attemptResult.error) > 0);
    if (attemptResult.ok) {
      pauses.writeSucceeded();
      return false;
    }

    const { record } = this.#write;
    const now = asyncScheduler.now();
    // While offline, a read may succeed from a cache.
    const othersSucceeded = this.#successes > this.#successesBefore && connectivity.isOnline;
    this.#successesBefore = this.#successes;
    const failures = addFailure(record, attemptResult, {
      now,
      othersSucceeded: othersSucceeded && !hasOwnRetry,
    });
    const isStuck = failures.ownFailures >= STUCK_AFTER;
    const step = nextStep(attemptResult, {
      now,
      wasInDoubt: wasInDoubt(record),
      conflictSince: failures.conflictSince,
      givesUp: isStuck && keepFailed,
    });
    // An operator's own `retry` option has its own delay, which replaces the outbox's backoff.
    writes.update(this.#write, {
      failures: hasOwnRetry ? { ...failures, retryAt: undefined } : failures,
    });

    if (isStuck && (record.failures?.ownFailures ?? 0) < STUCK_AFTER) {
      const message = `the write "${record.id}" keeps failing while other requests succeed.`;
      const stuck = problem('stuck', message, record.id);
      report({
        ...stuck,
        error: Object.assign(Object(stuck.error), { cause: attemptResult.error }),
      });
    }
    if (step === 'wait') pauses.rateLimit(retryAfter(attemptResult.error));
    // If the app has resumed since this attempt started, the next one will have a new token.
    if (step === 'pause' && !pauses.reason && pauses.resumes === this.#resumesAtSend) {
      pauses.pauseUntil('login');
    }
    return step === 'pause' || (step !== 'fail' && !hasOwnRetry);
  }

  get #successes(): number {
    return this.#context.writes.commits + this.#context.serverReads;
  }
}

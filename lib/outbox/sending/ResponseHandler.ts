import { asyncScheduler } from 'rxjs';
import type { AttemptResult } from '../../request/attemptResult';
import { httpStatusOf } from '../../request/httpStatusOf';
import { retryAfter } from '../../request/retryAfter';
import type { OutboxContext } from '../context';
import { problem } from '../problem';
import type { FailureHistory } from '../storage/writeRecord';
import type { Write } from '../writes/Write';
import { addFailure, isStuck, nextStep, wasInDoubt } from './nextStep';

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

  /** Returns true if the outbox will send the write again. Otherwise the operator decides. */
  handle(attemptResult: AttemptResult, hasOwnRetry: boolean): boolean {
    const { pauses, connectivity, keepFailed } = this.#context;
    const error = attemptResult.ok ? undefined : attemptResult.error;
    const isInDoubt = wasInDoubt(this.#write.record);
    connectivity.requestFinished(attemptResult.ok || httpStatusOf(error) > 0);
    const failures = attemptResult.ok ? undefined : this.#recordFailure(attemptResult, hasOwnRetry);
    const step = nextStep(attemptResult, {
      now: asyncScheduler.now(),
      wasInDoubt: isInDoubt,
      conflictSince: failures?.conflictSince,
      givesUp: keepFailed && isStuck(failures),
    });

    switch (step) {
      case 'commit':
        pauses.writeSucceeded();
        return false;
      case 'retry':
        return !hasOwnRetry;
      case 'wait':
        pauses.rateLimit(retryAfter(error));
        return !hasOwnRetry;
      case 'pause':
        // If the app has resumed since this attempt started, the next one will have a new token.
        if (!pauses.reason && pauses.resumes === this.#resumesAtSend) pauses.pauseUntil('login');
        return true;
      case 'fail':
        return false;
    }
  }

  /** Adds a failure to the write's stored history, and reports the write if it has become stuck. */
  #recordFailure(failure: AttemptResult & { ok: false }, hasOwnRetry: boolean): FailureHistory {
    const { writes, connectivity, report } = this.#context;
    const { record } = this.#write;
    // While offline, a read may succeed from a cache.
    const othersSucceeded = this.#successes > this.#successesBefore && connectivity.isOnline;
    this.#successesBefore = this.#successes;
    const failures = addFailure(record, failure, {
      now: asyncScheduler.now(),
      othersSucceeded: othersSucceeded && !hasOwnRetry,
    });
    // An operator's own `retry` option has its own delay, which replaces the outbox's backoff.
    writes.update(this.#write, {
      failures: hasOwnRetry ? { ...failures, retryAt: undefined } : failures,
    });

    if (isStuck(failures) && !isStuck(record.failures)) {
      const message = `the write "${record.id}" keeps failing while other requests succeed.`;
      const stuck = problem('stuck', message, record.id);
      report({ ...stuck, error: Object.assign(Object(stuck.error), { cause: failure.error }) });
    }
    return failures;
  }

  get #successes(): number {
    return this.#context.writes.commits + this.#context.serverReads;
  }
}

import { serializeError } from '../../actions/error';
import type { AttemptResult } from '../../request/attemptResult';
import { backoffDelay } from '../../request/backoff';
import { classifyFailure, mayHaveBeenApplied } from '../../request/classifyFailure';
import { httpStatusOf } from '../../request/httpStatusOf';
import { responseIn } from '../../request/response';
import { retryAfter } from '../../request/retryAfter';
import { attemptsOf, type FailureHistory, type WriteRecord } from '../storage/writeRecord';

export type NextStep =
  | 'commit'
  /** Send this write again after a backoff. */
  | 'retry'
  /** Make every write wait for the server's rate limit, and then send this one again. */
  | 'wait'
  /** Make every write wait for `resume()`, and then send this one again. */
  | 'pause'
  | 'fail';

export interface Circumstances {
  readonly now: number;
  /** The server may have applied an earlier attempt. */
  readonly wasInDoubt: boolean;
  /** When this series of 409 responses began. */
  readonly conflictSince: number | undefined;
  /** The write is stuck, and the outbox has a failed list to put it in. */
  readonly givesUp: boolean;
}

/** A write is stuck once it has failed this many times while other requests were succeeding. */
const STUCK_AFTER = 5;

const CONFLICT_RETRY_MS = 60_000;

/** What a response means for a write. This is the table of responses in docs/offline.md. */
export function nextStep(attemptResult: AttemptResult, circumstances: Circumstances): NextStep {
  if (attemptResult.ok) return 'commit';
  const kind = classifyFailure(attemptResult.error);
  if (kind === 'unauthorized') return 'pause';
  // The app's `check` has refused the response.
  if (attemptResult.final) return 'fail';

  const { now, wasInDoubt, conflictSince = now, givesUp } = circumstances;
  switch (kind) {
    case 'refused':
      return 'fail';
    case 'conflict':
      // Some servers say 409 while an earlier attempt with this idempotency key is still running.
      return wasInDoubt && now - conflictSince < CONFLICT_RETRY_MS ? 'retry' : 'fail';
    case 'rateLimited':
      return 'wait';
    case 'unavailable':
      return 'retry';
    case 'network':
    case 'aborted':
    case 'notStarted':
    case 'inProgress':
    case 'serverError':
      return givesUp ? 'fail' : 'retry';
  }
}

export function isStuck(failures: FailureHistory | undefined): boolean {
  return (failures?.ownFailures ?? 0) >= STUCK_AFTER;
}

/** Turns a response that is really a log-in page into a 401. */
export function detectLoginPage(attemptResult: AttemptResult): AttemptResult | undefined {
  const response = attemptResult.ok ? attemptResult.response : responseIn(attemptResult.error);
  // React Native's `Response` doesn't say whether it was redirected.
  const mayBeRedirected = response?.redirected ?? response?.ok;
  if (!mayBeRedirected || !/html/i.test(response?.headers?.get('content-type') ?? '')) return;
  return {
    ok: false,
    error: Object.assign(new Error('Redirected to an HTML page'), { status: 401 }),
  };
}

/** Whether the server may have applied one of the attempts before the current one. */
export function wasInDoubt(record: WriteRecord): boolean {
  const { inDoubt = false, attempt = 0 } = record.failures ?? {};
  // An attempt with no recorded failure was cut off by a reload, or by the end of its tab.
  return inDoubt || attemptsOf(record) - 1 > attempt;
}

/** Adds the current attempt's failure to a write's history. */
export function addFailure(
  record: WriteRecord,
  { error, final }: AttemptResult & { ok: false },
  { now, othersSucceeded }: { now: number; othersSucceeded: boolean },
): FailureHistory {
  const kind = classifyFailure(error);
  const attempt = attemptsOf(record);
  const { ownFailures = 0, conflictSince = now } = record.failures ?? {};
  const isRefused = final || kind === 'refused';
  const affectsAllWrites = kind === 'unauthorized' || kind === 'rateLimited';
  const isSpecificToWrite =
    othersSucceeded &&
    !isRefused &&
    !affectsAllWrites &&
    kind !== 'unavailable' &&
    kind !== 'conflict';
  const asked = retryAfter(error);
  return {
    attempt,
    error: serializeError(error),
    inDoubt: wasInDoubt(record) || (!isRefused && mayHaveBeenApplied(error)),
    ownFailures: ownFailures + (isSpecificToWrite ? 1 : 0),
    retryAt: affectsAllWrites ? undefined : now + backoffDelay(attempt),
    notBefore: asked ? now + asked : undefined,
    conflictSince: kind === 'conflict' ? conflictSince : undefined,
  };
}

/** Whether a retry of a failed write must keep its id, so that the server can't apply it twice. */
export function mustKeepId({ failures, reusesId }: WriteRecord): boolean {
  // If a reused id is refused again, the server may have stored its refusal, so the next retry needs a
  // new id. A 403 is an exception, because servers check permissions before they look at the id.
  const kind = classifyFailure(failures?.error);
  const isRefusal =
    kind === 'conflict' || (kind === 'refused' && httpStatusOf(failures?.error) !== 403);
  return !!failures?.inDoubt && !(reusesId && isRefusal);
}

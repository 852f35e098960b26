import { hasEnv } from '../../actions/env';
import { serializeError } from '../../actions/error';
import type { RequestOptions } from '../../request/Request';
import type { Transaction } from '../../transaction/Transaction';
import type { Sender } from './Sender';
import { detectLoginPage } from './nextStep';

/** Puts the outbox's rules for responses ahead of an operator's own. */
export function withOutboxRules(
  options: RequestOptions,
  operator: string,
  senderOf: (transaction: Transaction) => Sender | undefined,
): RequestOptions {
  const hasOwnRetry = options.retry !== undefined;
  let hasWarned = false;
  return {
    ...options,
    validate(given, trigger) {
      const attemptResult = detectLoginPage(given) ?? options.validate(given, trigger);
      // A create needs the id in the response's body, so a body that broke off is a network failure.
      const lacksResult =
        attemptResult.ok && attemptResult.bodyError && options.needsResult && !hasOwnRetry;
      return lacksResult ? { ok: false, error: attemptResult.bodyError } : attemptResult;
    },
    intercept(attemptResult, transaction) {
      const isRetried = senderOf(transaction)?.responses.handle(attemptResult, hasOwnRetry);
      if (attemptResult.ok || !isRetried) return undefined;
      if (
        hasEnv &&
        process.env.NODE_ENV !== 'production' &&
        !hasWarned &&
        isBare(attemptResult.error)
      ) {
        hasWarned = true;
        warnOfBareError(operator, attemptResult.error);
      }
      return attemptResult;
    },
  };
}

/** HTTP clients give a broken connection a name or a code. A bare `Error` is often the app's own refusal. */
function isBare(error: unknown): boolean {
  const { name, code, status } = serializeError(error);
  return name === 'Error' && code === undefined && status === undefined;
}

function warnOfBareError(operator: string, error: unknown): void {
  console.warn(
    `optimistic-epics: the outbox's "${operator}" failed with an error that has no \`status\`. That ` +
      'counts as a network failure, so it is retried. If the server refused it, return ' +
      "fetch's Response, or put its status on the error.",
    error,
  );
}

import { filter, race, skip, type Observable, type RetryConfig } from 'rxjs';
import { hasEnv } from '../actions/env';
import { serializeError } from '../actions/error';
import type { RetryDelay } from '../request/Request';
import { backoff } from '../request/backoff';
import { httpStatusOf } from '../request/httpStatusOf';

/** `backoff` with no end. A request that got no answer goes again as soon as the network is back. */
export function patiently(operator: string, online$: Observable<boolean>): RetryConfig {
  const wait = backoff({ count: Infinity }).delay as RetryDelay;
  const reconnected$ = online$.pipe(skip(1), filter(Boolean));
  let warned = false;
  const delay: RetryDelay = (error, retry, announce) => {
    const waiting = wait(error, retry, announce);
    if (hasEnv && process.env.NODE_ENV !== 'production' && !warned && isBare(error)) {
      warned = true;
      warnOfBareError(operator, error);
    }
    return httpStatusOf(error) ? waiting : race(waiting, reconnected$);
  };
  return { delay };
}

/** Clients name or number a broken connection. A bare `Error` is the app's own, often for a refusal. */
function isBare(error: unknown): boolean {
  const { name, code, status } = serializeError(error);
  return name === 'Error' && code === undefined && status === undefined;
}

function warnOfBareError(operator: string, error: unknown): void {
  console.warn(
    `optimistic-epics: the outbox's "${operator}" failed with an error that has no \`status\`. That ` +
      'counts as a bad network, so it is tried again for ever. If the server refused it, return ' +
      "fetch's Response, or put its status on the error.",
    error,
  );
}

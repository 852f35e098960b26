import { httpStatusOf } from './httpStatusOf';
import { retryAfter } from './retryAfter';

interface ClientError {
  name?: unknown;
  /** urql wraps what fetch threw. */
  networkError?: { name?: unknown };
  graphQLErrors?: unknown[];
  response?: { type?: unknown; errors?: unknown[] };
}

/** The second is axios's. */
const ABORTS: unknown[] = ['AbortError', 'CanceledError'];
/** These 4xx say "not now". */
const TOO_SOON = [408, 425, 429];
/** These 5xx say "not ever". */
const UNSUPPORTED = [501, 505];

/** True for a failure that asking again won't change. */
export function isRefusal(error: unknown): boolean {
  const { name, networkError, graphQLErrors, response } = (error ?? {}) as ClientError;
  if (ABORTS.includes(networkError?.name ?? name)) return true;
  // A browser hides the status of a redirect that fetch was told not to follow.
  if (response?.type === 'opaqueredirect') return true;

  const status = httpStatusOf(error);
  // The server is still at work on an earlier attempt with this idempotency key.
  if (status === 409) return retryAfter(error) === undefined;
  if (status >= 500) return UNSUPPORTED.includes(status);
  if (status >= 300) return !TOO_SOON.includes(status);
  // GraphQL refuses with a 200. Any other error with such a status is a body that broke off.
  return !!(graphQLErrors ?? response?.errors)?.length;
}

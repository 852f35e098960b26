import { httpStatusOf } from './httpStatusOf';
import { hasRetryAfter } from './retryAfter';

/** What a failed request says about the server. */
export type FailureKind =
  /** No response arrived, or its body broke off. */
  | 'network'
  /** The app aborted the request itself. */
  | 'aborted'
  /** 401. */
  | 'unauthorized'
  /** 429. */
  | 'rateLimited'
  /** 408 or 425: the server did not start on the request. */
  | 'notStarted'
  /** 409 with `Retry-After`: an earlier attempt with this idempotency key is still running. */
  | 'inProgress'
  /** 409 without `Retry-After`. */
  | 'conflict'
  /** 502, 503 or 504. */
  | 'unavailable'
  /** Any other 5xx, except 501 and 505. */
  | 'serverError'
  /** A 3xx, any other 4xx, 501, 505, or GraphQL errors. */
  | 'refused';

interface ClientError {
  name?: unknown;
  /** urql wraps what fetch threw. */
  networkError?: { name?: unknown };
  graphQLErrors?: unknown[];
  response?: { type?: unknown; errors?: unknown[] };
}

/** Classifies the error of any HTTP or GraphQL client. */
export function classifyFailure(error: unknown): FailureKind {
  const { name, networkError, graphQLErrors, response } = (error ?? {}) as ClientError;
  const cause = networkError?.name ?? name;
  // axios calls an abort a `CanceledError`.
  if (cause === 'AbortError' || cause === 'CanceledError') return 'aborted';
  // A browser hides the status of a redirect that fetch was told not to follow.
  if (response?.type === 'opaqueredirect') return 'refused';

  const status = httpStatusOf(error);
  if (status === 401) return 'unauthorized';
  if (status === 429) return 'rateLimited';
  if (status === 408 || status === 425) return 'notStarted';
  if (status === 409) return hasRetryAfter(error) ? 'inProgress' : 'conflict';
  if (status >= 502 && status <= 504) return 'unavailable';
  if (status >= 500 && status !== 501 && status !== 505) return 'serverError';
  if (status >= 300) return 'refused';
  // A GraphQL server refuses with a 200. Anything else got no response, or its body broke off.
  return (graphQLErrors ?? response?.errors)?.length ? 'refused' : 'network';
}

/** Only a 4xx says that the server did not apply the write. A proxy's 5xx may hide a success. */
export function mayHaveBeenApplied(error: unknown): boolean {
  const status = httpStatusOf(error);
  return status < 400 || status >= 500 || classifyFailure(error) === 'inProgress';
}

import { serializeError } from '../actions/error';

/** The HTTP status in any client's error, or 0 if the request got no response. */
export function httpStatusOf(error: unknown): number {
  // RTK Query's `status` is a word when it could not connect, or could not parse the body.
  const { originalStatus } = (error ?? {}) as { originalStatus?: unknown };
  return Number(originalStatus ?? serializeError(error).status) || 0;
}

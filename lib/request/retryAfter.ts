import { asyncScheduler } from 'rxjs';

type Headers = Record<string, unknown> & { get?: (name: string) => unknown };

interface HttpError {
  response?: { headers?: Headers };
  /** For a `Response` that was itself thrown. */
  headers?: Headers;
  xhr?: { getResponseHeader?: (name: string) => unknown };
}

function headerOf(error: unknown, name: string): string | undefined {
  const { response, xhr, headers = response?.headers } = (error ?? {}) as HttpError;
  const value = xhr?.getResponseHeader?.(name) ?? headers?.get?.(name) ?? headers?.[name];
  return typeof value === 'string' || typeof value === 'number' ? String(value) : undefined;
}

/** As in `Sunday, 06-Nov-94 08:49:37 GMT`. */
const RFC_850 = /^\w+, (\d\d)-(\w{3})-(\d\d) /;
/** As in `Sun Nov  6 08:49:37 1994`, which is in GMT without saying so. */
const ASCTIME = /^\w{3} (\w{3}) +(\d+) (\S+) (\d{4})$/;

/** In HTTP, a two-digit year means the latest such year that is at most 50 years in the future. */
function fullYear(twoDigits: number): number {
  const latest = new Date(asyncScheduler.now()).getUTCFullYear() + 50;
  return latest - ((latest - twoDigits) % 100);
}

/** `Date.parse` is only sure to understand the newest of HTTP's three forms. */
function parseHttpDate(text: string): number {
  return Date.parse(
    text
      .replace(RFC_850, (_, day, month, year) => `${day} ${month} ${fullYear(Number(year))} `)
      .replace(ASCTIME, '$2 $1 $4 $3 GMT'),
  );
}

/** Checks only that the header exists. Unlike `retryAfter`, this adds no date parsing to a bundle. */
export function hasRetryAfter(error: unknown): boolean {
  return headerOf(error, 'retry-after') !== undefined;
}

/** The milliseconds that a failure's `Retry-After` asks for, or `undefined` if it has none. */
export function retryAfter(error: unknown): number | undefined {
  const header = headerOf(error, 'retry-after');
  if (header === undefined) return undefined;
  let wait = Number(header) * 1000;
  if (isNaN(wait)) {
    // Prefer the server's clock, because the client's may be wrong by hours.
    const sentAt = parseHttpDate(headerOf(error, 'date') ?? '');
    wait = parseHttpDate(header) - (isNaN(sentAt) ? asyncScheduler.now() : sentAt);
  }
  return wait > 0 ? wait : 0;
}

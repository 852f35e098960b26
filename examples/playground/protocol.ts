/** The limits and types that the page and the server share. */

export const MAX_TITLE = 120;
export const MAX_LATENCY = 4000;
export const RETRY_AFTER_SECONDS = 5;

/** The values of the `X-Lab-Fault` header, which asks the server to fail a write. */
export type Fault =
  'none' | 'refuse' | 'rate-limit' | 'expire-session' | 'outage' | 'refuse-row' | 'crash-row';

export type SavedTodo = { id: number; title: string; done: boolean };

import type { Action } from '../actions/action';
import { invalid } from '../actions/check';
import { hasEnv } from '../actions/env';
import { isPlain } from '../actions/plain';
import { isRedirectToPage, type AttemptResult } from './attemptResult';

export type Check = (
  result: unknown,
  context: { response: Response | undefined; trigger: Action },
) => unknown;

/** Creates the function that runs an operator's `check` option, which may turn a success into a failure. */
export function createValidator(
  check: Check | undefined,
): (attemptResult: AttemptResult, trigger: Action) => AttemptResult {
  const warned = new Set<string>();
  return (attemptResult, trigger) => {
    if (!attemptResult.ok) return attemptResult;
    const { result, response } = attemptResult;
    if (hasEnv && process.env.NODE_ENV !== 'production') {
      if (!check) warnIfLooksLikeFailure(result, response, trigger, warned);
    }
    try {
      const returned = check?.(result, { response, trigger });
      if (returned instanceof Promise) {
        // An async `check` would throw after the commit, so every failure would count as a success.
        returned.catch(() => {});
        throw invalid('check', 'synchronous', returned);
      }
      return attemptResult;
    } catch (error) {
      return { ok: false, error, final: true };
    }
  };
}

function isNonEmpty(value: unknown): boolean {
  return Array.isArray(value) || isPlain(value) ? Object.keys(value).length > 0 : !!value;
}

/** Warns of a success that looks like a failure, once for each kind. */
function warnIfLooksLikeFailure(
  result: unknown,
  response: Response | undefined,
  { type }: Action,
  warned: Set<string>,
): void {
  function warn(kind: string, symptom: string): void {
    if (warned.has(kind)) return;
    warned.add(kind);
    console.warn(
      `optimistic-epics: "${type}" counts as a success, but ${symptom}. If that is a failure, throw ` +
        'from the `check` option. If not, `check: () => {}` silences this.',
    );
  }

  const fields = (result ?? {}) as Record<string, unknown>;
  const field = ['error', 'errors'].find((name) => isNonEmpty(fields[name]));
  if (field) warn('errors', `its result has \`${field}\``);
  if (response && isRedirectToPage(response)) {
    // The query is left out, as it may hold a secret.
    warn('redirect', `it was redirected to an HTML page (${response.url.split(/[?#]/)[0]})`);
  }
}

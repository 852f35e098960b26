import { isAction, type Action } from './action';
import { hasEnv } from './env';

/** Names a value for an error message. Objects may hold secrets, so only their kind is given. */
function describe(value: unknown): string {
  if (typeof value === 'function') return 'a function';
  if (typeof value === 'string') return `"${value}"`;
  if (typeof value !== 'object' || !value) return String(value);
  return Array.isArray(value) ? 'an array' : `an object (${value.constructor?.name})`;
}

/** The usual cause, for the slips that have one. */
function hint(what: string, expected: string, got: unknown): string | undefined {
  if (got === undefined && what.includes(' returns')) return 'Is a `return` missing?';
  if (typeof got === 'function' && expected.startsWith('an action')) {
    return 'Call a creator first; dispatch a thunk alone.';
  }
  return undefined;
}

/** The error for bad input: what was expected and, in development, what came and the likely fix. */
export function invalid(what: string, expected: string, got: unknown, fix?: string): TypeError {
  let message = `optimistic-epics: ${what} must be ${expected}`;
  if (hasEnv && process.env.NODE_ENV !== 'production') {
    message += `, but got ${describe(got)}. ${fix ?? hint(what, expected, got) ?? ''}`.trimEnd();
  }
  return new TypeError(message);
}

export function checkAction(what: string, value: unknown): asserts value is Action {
  if (!isAction(value)) throw invalid(what, 'an action with a type', value);
}

export function checkFunction(what: string, value: unknown): void {
  if (typeof value !== 'function') throw invalid(what, 'a function', value);
}

/** Refuses what is no object. A name that isn't `known` only warns, as options may be shared. */
export function checkOptionsOf(owner: string, options: unknown, known: readonly string[]): void {
  if (typeof options !== 'object' || !options) {
    throw invalid(`${owner}'s options`, 'an object', options);
  }
  for (const name of Object.keys(options)) {
    if (known.includes(name) || !hasEnv || process.env.NODE_ENV === 'production') continue;
    console.warn(`optimistic-epics: ${owner} has no option "${name}". It has ${known.join(', ')}.`);
  }
}

/** Ids and keys are compared with `===`, which NaN never passes. */
export function checkId(what: string, value: unknown): string | number {
  if (typeof value === 'string' || (typeof value === 'number' && !isNaN(value))) return value;
  throw invalid(what, 'a string or a number', value);
}

export function checkKeys(value: unknown): string | number | (string | number)[] {
  const check = (key: unknown): string | number => checkId('what key() returns', key);
  return Array.isArray(value) ? value.map(check) : check(value);
}

export function checkTime(what: string, value: unknown): void {
  if (value === undefined || (typeof value === 'number' && value >= 0)) return;
  throw invalid(what, '0 or more milliseconds', value);
}

export function checkCount(what: string, value: unknown, least: number): void {
  if (value === undefined) return;
  if (typeof value === 'number' && value >= least && Math.floor(value) === value) return;
  throw invalid(what, `a whole number, ${least} or more`, value);
}

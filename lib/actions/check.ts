import { isAction, type Action } from './action';
import { hasEnv } from './env';

/** Describes a value for an error message. Objects may hold secrets, so only their kind is given. */
function describe(value: unknown): string {
  if (typeof value === 'function') return 'a function';
  if (typeof value === 'string') return `"${value}"`;
  if (typeof value !== 'object' || !value) return String(value);
  return Array.isArray(value) ? 'an array' : `an object (${value.constructor?.name})`;
}

/** Suggests the usual cause of two common mistakes. */
function hint(what: string, expected: string, got: unknown): string | undefined {
  if (got === undefined && what.includes(' returns')) return 'Is a `return` missing?';
  if (typeof got === 'function' && expected.startsWith('an action')) {
    return 'Call a creator first; dispatch a thunk alone.';
  }
  return undefined;
}

/** Makes the error for bad input. Only in development does it add what was given and the likely fix. */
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

/** Throws unless `options` is an object. An unknown name only warns, because apps may share options. */
export function checkOptionsOf(owner: string, options: unknown, known: readonly string[]): void {
  if (typeof options !== 'object' || !options) {
    throw invalid(`${owner}'s options`, 'an object', options);
  }
  for (const name of Object.keys(options)) {
    if (known.includes(name) || !hasEnv || process.env.NODE_ENV === 'production') continue;
    console.warn(`optimistic-epics: ${owner} has no option "${name}". It has ${known.join(', ')}.`);
  }
}

/** NaN is refused, because ids and keys are compared with `===`. */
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

import { isPlain } from '../actions/plain';

/** The contents of an object, read without calling its getters. */
export interface Contents {
  /** The name of the object's class. It is empty for a plain object or an array. */
  readonly name: string;
  /** True if the keys are only positions, as in an array or a set. */
  readonly isList: boolean;
  readonly size: number;
  readonly entries: Iterable<readonly [key: unknown, value: unknown]>;
}

/**
 * A placeholder for the value of a getter. Getters are not called, as they may have side effects.
 */
export const GETTER = Symbol('getter');

export function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

/**
 * Returns the data of an object that exposes it only through `toJSON`, such as a date, a URL or an
 * Immutable.js collection.
 */
export function unwrap(value: unknown): unknown {
  if (!isObject(value) || isPlain(value) || ArrayBuffer.isView(value)) return value;
  if (value instanceof RegExp) return String(value);
  if (value instanceof Error) return value;
  return 'toJSON' in value && typeof value.toJSON === 'function' ? value.toJSON() : value;
}

function* fieldsOf(value: object, keys: Iterable<string | number>): Contents['entries'] {
  for (const key of keys) {
    const field = Object.getOwnPropertyDescriptor(value, key);
    yield [key, field?.get ? GETTER : field?.value];
  }
}

function* numbered(values: Iterable<unknown>): Contents['entries'] {
  let at = 0;
  for (const value of values) yield [at++, value];
}

/** Lists an object's contents. This can throw, for example for a revoked proxy. */
export function contentsOf(value: object): Contents {
  if (Array.isArray(value)) {
    return { name: '', isList: true, size: value.length, entries: fieldsOf(value, value.keys()) };
  }
  const name = isPlain(value) ? '' : String(value.constructor?.name ?? '');
  if (value instanceof Map) return { name, isList: false, size: value.size, entries: value };
  if (value instanceof Set) {
    return { name, isList: true, size: value.size, entries: numbered(value) };
  }
  if (ArrayBuffer.isView(value) && Symbol.iterator in value) {
    const numbers = value as Uint8Array;
    return { name, isList: true, size: numbers.length, entries: numbered(numbers) };
  }
  // An error's name and message are shown as its title, so they are left out here.
  const titles = value instanceof Error ? ['name', 'message'] : [];
  const keys = Object.keys(value).filter((key) => !titles.includes(key));
  return { name, isList: false, size: keys.length, entries: fieldsOf(value, keys) };
}

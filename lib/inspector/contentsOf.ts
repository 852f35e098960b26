import { isPlain } from '../actions/plain';

/** What is inside an object, read with no call to its getters. */
export interface Contents {
  /** Its class, unless it is a plain object or an array. */
  readonly name: string;
  /** A list's keys are only positions. */
  readonly isList: boolean;
  readonly size: number;
  readonly entries: Iterable<readonly [key: unknown, value: unknown]>;
}

/** Stands for the value of a getter, which might do anything if it were called. */
export const GETTER = Symbol('getter');

export function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

/** A date, a URL or an Immutable.js collection keeps its data to itself, but for `toJSON`. */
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

/** It may throw, as a revoked proxy does. */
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
  // An error's name and message are its title.
  const titles = value instanceof Error ? ['name', 'message'] : [];
  const keys = Object.keys(value).filter((key) => !titles.includes(key));
  return { name, isList: false, size: keys.length, entries: fieldsOf(value, keys) };
}

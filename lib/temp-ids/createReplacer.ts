import { isPlain, type Plain } from '../actions/plain';
import type { RealIds, Replacer } from '../actions/swap';
import type { Key } from '../actions/tag';
import { mapTempIds } from './tempId';

/** Values that are nested deeper than this are left as they are, to avoid a stack overflow. */
const MAX_DEPTH = 500;

/**
 * Makes a function that replaces temporary ids in strings, and in the values and keys of plain objects,
 * arrays, sets and maps. It doesn't look inside other objects, or under symbol keys. It visits each
 * object once, so in the copy of a cyclic value the reference that closes the cycle is to the original.
 */
export function createReplacer(realIds: RealIds): Replacer {
  const results = new Map<object, unknown>();
  const realIdOf = (tempId: string): Key => realIds.get(tempId) ?? tempId;

  function replace(value: unknown, depth: number): unknown {
    if (typeof value === 'string') return mapTempIds(value, realIdOf);
    if (typeof value !== 'object' || !value || depth > MAX_DEPTH) return value;
    let result = results.get(value);
    if (!result) {
      results.set(value, value);
      result = replaceInside(value, depth + 1);
      if (result !== value) results.set(value, result);
    }
    return result;
  }

  function replaceInside(value: object, depth: number): unknown {
    if (Array.isArray(value)) return replaceItems(value, depth);
    if (isPlain(value)) return replaceFields(value, depth);
    if (!(value instanceof Set || value instanceof Map)) return value;
    const before: unknown[] = [...value];
    const after = replaceItems(before, depth);
    if (after === before) return value;
    return value instanceof Set ? new Set(after) : new Map(after as [unknown, unknown][]);
  }

  function replaceItems(items: unknown[], depth: number): unknown[] {
    let result = items;
    items.forEach((item, index) => {
      const replaced = replace(item, depth);
      if (Object.is(replaced, item)) return;
      if (result === items) result = items.slice();
      result[index] = replaced;
    });
    return result;
  }

  function replaceFields(object: Plain, depth: number): Plain {
    const keys = Object.keys(object);
    const isUnchanged = (key: string): boolean =>
      mapTempIds(key, realIdOf) === key && Object.is(replace(object[key], depth), object[key]);
    if (keys.every(isUnchanged)) return object;
    const fields = keys.map((key) => [mapTempIds(key, realIdOf), replace(object[key], depth)]);
    const symbols = Object.getOwnPropertySymbols(object).map((key) => [key, object[key]]);
    // `fromEntries` defines its keys, so an id of `__proto__` is a key like any other.
    const result: Plain = Object.fromEntries([...fields, ...symbols]);
    return Object.getPrototypeOf(object) ? result : Object.setPrototypeOf(result, null);
  }

  return <T>(value: T) => replace(value, 0) as T;
}

/** Finds the temporary ids in a value, in the same places where a replacer would look. */
export function findTempIds(value: unknown): Set<string> {
  const found = new Set<string>();
  createReplacer({ get: (tempId) => void found.add(tempId) })(value);
  return found;
}

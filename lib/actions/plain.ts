export type Plain = Record<PropertyKey, unknown>;

/** True for object literals, also those of another realm, and for objects with no prototype. */
export function isPlain(value: unknown): value is Plain {
  if (typeof value !== 'object' || !value) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || !prototype || !Object.getPrototypeOf(prototype);
}

const EMPTY = {};

/**
 * Makes a shallow copy that V8 can add fields to quickly. Adding a field to `{ ...value }` is slow, which
 * spreading an empty object first avoids. `Object.assign` would turn 20 fields into a slow dictionary.
 */
export function copy<T extends object, Extra extends object = object>(
  value: T | undefined,
  extra?: Extra,
): T & Extra {
  return { ...EMPTY, ...value, ...extra } as T & Extra;
}

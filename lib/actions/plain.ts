export type Plain = Record<PropertyKey, unknown>;

/** True for object literals, also those of another realm, and for objects with no prototype. */
export function isPlain(value: unknown): value is Plain {
  if (typeof value !== 'object' || !value) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || !prototype || !Object.getPrototypeOf(prototype);
}

const NOTHING = {};

/**
 * A shallow copy that is fast to add fields to. In V8 the result of a literal that starts by spreading
 * its source is not, and `Object.assign` turns an object of 20 fields into a slow dictionary.
 */
export function copy<T extends object, Extra extends object = object>(
  value: T | undefined,
  extra?: Extra,
): T & Extra {
  return { ...NOTHING, ...value, ...extra } as T & Extra;
}

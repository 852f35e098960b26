export type Plain = Record<PropertyKey, unknown>;

/** True for object literals, also those of another realm, and for objects with no prototype. */
export function isPlain(value: unknown): value is Plain {
  if (typeof value !== 'object' || !value) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || !prototype || !Object.getPrototypeOf(prototype);
}

/**
 * A shallow copy. Unlike a spread, it stays fast when fields are added to the result, or when the
 * result is copied in its turn: on Node 20 either costs a spread about a microsecond.
 */
export function copy<T extends object, Extra extends object = object>(
  value: T | undefined,
  extra?: Extra,
): T & Extra {
  return Object.assign({}, value, extra);
}

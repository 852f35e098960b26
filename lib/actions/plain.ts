export type Plain = Record<PropertyKey, unknown>;

/** True for object literals, also those of another realm, and for objects with no prototype. */
export function isPlain(value: unknown): value is Plain {
  if (typeof value !== 'object' || !value) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || !prototype || !Object.getPrototypeOf(prototype);
}

import { isPlain, type Plain } from '../actions/plain';

/** Comparisons look inside arrays and plain objects. Any other value equals only itself. */
export type Container = Plain & unknown[];

/** Values that are nested deeper than this count as different, to avoid a stack overflow. */
export const MAX_DEPTH = 200;

export function isContainer(value: unknown): value is Container {
  return Array.isArray(value) || isPlain(value);
}

export function areSameKind(one: unknown, other: unknown): boolean {
  return Array.isArray(one) ? Array.isArray(other) : isPlain(one) && isPlain(other);
}

/** Lists an object's keys and symbols, in half the time that `Reflect.ownKeys` takes. */
export function keysOf(value: object): PropertyKey[] {
  const [keys, symbols] = [Object.keys(value), Object.getOwnPropertySymbols(value)];
  return symbols.length ? [...keys, ...symbols] : keys;
}

/** Tells whether two states hold the same data, with their keys in the same order. */
export function isEqual(one: unknown, other: unknown, depth = 0): boolean {
  if (Object.is(one, other)) return true;
  if (!areSameKind(one, other) || depth > MAX_DEPTH) return false;
  const [left, right] = [one, other] as [Container, Container];
  if (Array.isArray(one)) {
    const differs = (item: unknown, at: number): boolean => !isEqual(item, right[at], depth + 1);
    return left.length === right.length && left.findIndex(differs) < 0;
  }
  const [keys, otherKeys] = [keysOf(left), keysOf(right)];
  return (
    keys.length === otherKeys.length &&
    keys.every((key, at) => key === otherKeys[at] && isEqual(left[key], right[key], depth + 1))
  );
}

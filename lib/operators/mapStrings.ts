import { isPlain } from '../actions/plain';

/**
 * Maps every string in plain objects and arrays, keys included. Whatever doesn't change keeps its
 * identity. Other objects are opaque, and a cycle is not followed.
 */
export function mapStrings<T>(
  value: T,
  map: (text: string) => unknown,
  path = new Set<unknown>(),
): T {
  if (typeof value === 'string') return map(value) as T;
  if (!(Array.isArray(value) || isPlain(value)) || path.has(value)) return value;
  path.add(value);
  const before = Object.entries(value);
  const after = before.map(([key, item]) => [map(key), mapStrings(item, map, path)] as const);
  path.delete(value);
  const same = before.every(
    ([key, item], at) => key === after[at]![0] && Object.is(item, after[at]![1]),
  );
  if (same) return value;
  if (Array.isArray(value)) return Object.assign([...value], Object.fromEntries(after)) as T;
  const symbols = Object.getOwnPropertySymbols(value).map((key) => [key, value[key]] as const);
  return Object.fromEntries([...after, ...symbols]) as T;
}

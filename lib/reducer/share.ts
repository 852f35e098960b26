import { isPlain, type Plain } from '../actions/plain';

/** Deeper than this, values are left as they come rather than risk the stack. */
const MAX_DEPTH = 200;

/**
 * Returns a value equal to `next` in which everything equal to a part of `previous` is that part, so
 * that views and memoised selectors see only real changes. Neither argument is changed.
 */
export function share(previous: unknown, next: unknown, path: unknown[] = []): unknown {
  if (previous === next) return next;
  const arrays = Array.isArray(previous) && Array.isArray(next);
  if (!arrays && !(isPlain(previous) && isPlain(next))) return next;
  if (path.length > MAX_DEPTH || path.includes(next)) return next;
  path.push(next);
  const shared = arrays
    ? shareItems(previous, next, path)
    : shareFields(previous as Plain, next as Plain, path);
  path.pop();
  return shared;
}

function shareFields(previous: Plain, next: Plain, path: unknown[]): Plain {
  const before = Object.keys(previous);
  const keys = Object.keys(next);
  let result = next;
  let equal = before.length === keys.length;
  keys.forEach((key, index) => {
    const value = share(previous[key], next[key], path);
    equal &&= key === before[index] && Object.is(value, previous[key]);
    if (Object.is(value, next[key])) return;
    if (result === next) result = Object.setPrototypeOf({ ...next }, Object.getPrototypeOf(next));
    result[key] = value;
  });
  const sameSymbols = (side: Plain): boolean =>
    Object.getOwnPropertySymbols(side).every((key) => previous[key] === next[key]);
  return equal && sameSymbols(previous) && sameSymbols(next) ? previous : result;
}

/** What to look a row up by when it may have moved: its id or, failing that, its content. */
function identify(item: unknown): unknown {
  try {
    return (item as Plain).id ?? JSON.stringify(item);
  } catch {
    return item;
  }
}

function shareItems(previous: unknown[], next: unknown[], path: unknown[]): unknown[] {
  const displaced = (items: unknown[], others: unknown[]): unknown[] =>
    items.filter((item, index) => item !== others[index] && (isPlain(item) || Array.isArray(item)));
  const gone = new Set(displaced(previous, next));
  const fresh = new Set(displaced(next, previous).filter((item) => !gone.delete(item)));
  // Reversed, so that rows which look alike are handed out in their order.
  const candidates = new Map<unknown, unknown[]>();
  for (const item of fresh.size ? [...gone].reverse() : []) {
    const identity = identify(item);
    if (!candidates.get(identity)?.push(item)) candidates.set(identity, [item]);
  }
  const result = next.map((item, index) =>
    item !== previous[index] && fresh.has(item)
      ? share(candidates.get(identify(item))?.pop() ?? previous[index], item, path)
      : item,
  );
  const equals = (items: unknown[]): boolean =>
    items.length === result.length && result.every((item, index) => Object.is(item, items[index]));
  return equals(previous) ? previous : equals(next) ? next : result;
}

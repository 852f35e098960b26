import type { Plain } from '../actions/plain';
import { MAX_DEPTH, areAlike, isContainer, keysOf, type Container } from './compare';

/** What to look a row up by when it may have moved: its id or, failing that, its content. */
function identify(row: unknown): unknown {
  try {
    return (row as Plain).id ?? JSON.stringify(row);
  } catch {
    return row;
  }
}

/** The rows that are not where they were, by `identify`. Rows that look alike are listed last first. */
function displaced(previous: unknown[], next: unknown[]): Map<unknown, unknown[]> {
  const rows = new Map<unknown, unknown[]>();
  for (let index = previous.length - 1; index >= 0; index--) {
    const row = previous[index];
    if (row === next[index] || !isContainer(row)) continue;
    const identity = identify(row);
    const alike = rows.get(identity);
    if (alike) alike.push(row);
    else rows.set(identity, [row]);
  }
  return rows;
}

function shareItems(previous: unknown[], next: unknown[], path: unknown[]): unknown[] {
  const rows = displaced(previous, next);
  let result = next;
  let equal = previous.length === next.length;
  for (let index = 0; index < next.length; index++) {
    let item = next[index];
    if (item !== previous[index] && isContainer(item)) {
      item = share(rows.get(identify(item))?.pop() ?? previous[index], item, path);
      if (item !== next[index]) {
        if (result === next) result = next.slice();
        result[index] = item;
      }
    }
    equal &&= Object.is(item, previous[index]);
  }
  return equal ? previous : result;
}

function shareFields(previous: Plain, next: Plain, path: unknown[]): Plain {
  const [previousKeys, keys] = [keysOf(previous), keysOf(next)];
  let result = next;
  let equal = previousKeys.length === keys.length;
  keys.forEach((key, index) => {
    const [old, fresh] = [previous[key], next[key]];
    const field = typeof key === 'symbol' ? fresh : share(old, fresh, path);
    if (!Object.is(field, fresh)) {
      if (result === next) result = Object.setPrototypeOf({ ...next }, Object.getPrototypeOf(next));
      result[key] = field;
    }
    equal &&= previousKeys[index] === key && Object.is(field, old);
  });
  return equal ? previous : result;
}

/**
 * Returns a value equal to `next` in which everything equal to a part of `previous` is that part, so
 * that views and memoised selectors see only real changes. Neither argument is changed.
 */
export function share<T>(previous: unknown, next: T, path: unknown[] = []): T {
  if (previous === next || !areAlike(previous, next)) return next;
  if (path.length > MAX_DEPTH || path.includes(next)) return next;
  const shareInside = Array.isArray(next) ? shareItems : shareFields;
  return shareInside(previous as Container, next as Container, [...path, next]) as T;
}

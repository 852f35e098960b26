import type { Plain } from '../actions/plain';
import { MAX_DEPTH, areSameKind, isContainer, keysOf, type Container } from './compare';

/** A row that may have moved is looked up by its id, or by its content if it has no id. */
function lookupKeyOf(row: unknown): unknown {
  try {
    return (row as Plain).id ?? JSON.stringify(row);
  } catch {
    return row;
  }
}

/**
 * Indexes the previous rows that are no longer in their place. Rows that share a key are in reverse
 * order, so that `pop()` gives the earliest.
 */
function indexMovedRows(previous: unknown[], next: unknown[]): Map<unknown, unknown[]> {
  const rows = new Map<unknown, unknown[]>();
  for (let index = previous.length - 1; index >= 0; index--) {
    const row = previous[index];
    if (row === next[index] || !isContainer(row)) continue;
    const key = lookupKeyOf(row);
    const withSameKey = rows.get(key);
    if (withSameKey) withSameKey.push(row);
    else rows.set(key, [row]);
  }
  return rows;
}

function shareItems(previous: unknown[], next: unknown[], path: unknown[]): unknown[] {
  const rows = indexMovedRows(previous, next);
  let result = next;
  let equal = previous.length === next.length;
  for (let index = 0; index < next.length; index++) {
    let item = next[index];
    if (item !== previous[index] && isContainer(item)) {
      item = shareStructure(rows.get(lookupKeyOf(item))?.pop() ?? previous[index], item, path);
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
    const field = typeof key === 'symbol' ? fresh : shareStructure(old, fresh, path);
    if (!Object.is(field, fresh)) {
      if (result === next) result = Object.setPrototypeOf({ ...next }, Object.getPrototypeOf(next));
      result[key] = field;
    }
    equal &&= previousKeys[index] === key && Object.is(field, old);
  });
  return equal ? previous : result;
}

/**
 * Returns a value that equals `next`, but reuses every part of `previous` that is equal, so that views
 * and memoised selectors see only real changes. Neither argument is changed. `path` holds the ancestors
 * of `next`, to detect cycles.
 */
export function shareStructure<T>(previous: unknown, next: T, path: unknown[] = []): T {
  if (previous === next || !areSameKind(previous, next)) return next;
  if (path.length > MAX_DEPTH || path.includes(next)) return next;
  const shareInside = Array.isArray(next) ? shareItems : shareFields;
  return shareInside(previous as Container, next as Container, [...path, next]) as T;
}

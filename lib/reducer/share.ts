import { isPlain, type Plain } from '../actions/plain';

/** Deeper than this, values are left as they come rather than risk the stack. */
const MAX_DEPTH = 200;

type Container = Plain & unknown[];

function shapeOf(value: unknown): 'array' | boolean {
  return Array.isArray(value) ? 'array' : isPlain(value);
}

function keysOf(value: object): PropertyKey[] {
  return (Object.keys(value) as PropertyKey[]).concat(Object.getOwnPropertySymbols(value));
}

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
  for (let index = previous.length; index--;) {
    const row = previous[index];
    if (row === next[index] || !shapeOf(row)) continue;
    const identity = identify(row);
    if (!rows.get(identity)?.push(row)) rows.set(identity, [row]);
  }
  return rows;
}

/**
 * Returns a value equal to `next` in which everything equal to a part of `previous` is that part, so
 * that views and memoised selectors see only real changes. Neither argument is changed.
 */
export function share<T>(previous: unknown, next: T, path: unknown[] = []): T {
  const shape = previous !== next && shapeOf(next);
  if (!shape || shape !== shapeOf(previous) || path[MAX_DEPTH] || path.includes(next)) return next;
  const [old, fresh] = [previous, next] as [Container, Container];
  const rows = shape === 'array' ? displaced(old, fresh) : undefined;
  const [oldKeys, keys] = rows ? [] : [keysOf(old), keysOf(fresh)];
  const { length } = keys ?? fresh;
  let result = fresh;
  let equal = (oldKeys ?? old).length === length;
  for (let index = 0; index < length; index++) {
    const key = keys?.[index] ?? index;
    let value = fresh[key];
    if (value !== old[key] && shapeOf(value) && typeof key !== 'symbol') {
      const partner = rows?.get(identify(value))?.pop() ?? old[key];
      const shared = share(partner, value, [...path, next]);
      if (shared !== value) {
        if (result === fresh) {
          result = Object.setPrototypeOf(
            rows ? [...fresh] : { ...fresh },
            Object.getPrototypeOf(fresh),
          );
        }
        result[key] = value = shared;
      }
    }
    equal &&= oldKeys?.[index] === keys?.[index] && Object.is(value, old[key]);
  }
  return (equal ? old : result) as T;
}

import { isPlain } from '../../actions/plain';

/** Whether JSON gives this value back whole. A field that is `undefined` may go missing. */
export function survivesJson(value: unknown): boolean {
  let whole = true;
  function inspect(this: unknown, key: string, converted: unknown): unknown {
    const item = (this as Record<string, unknown>)[key];
    if (item === undefined) whole &&= !Array.isArray(this);
    else if (typeof item === 'number') whole &&= Number.isFinite(item);
    else if (item === null || typeof item === 'string' || typeof item === 'boolean') return item;
    else whole &&= item === converted && (Array.isArray(item) || isPlain(item));
    return converted;
  }
  try {
    JSON.stringify(value, inspect);
    return whole;
  } catch {
    return false;
  }
}

/** Whether a structured clone gives this value back whole. It refuses functions, and drops classes. */
export function survivesCloning(value: unknown): boolean {
  const items = new Set([value]);
  for (const item of items) {
    if (typeof item === 'function' || typeof item === 'symbol') return false;
    if (typeof item !== 'object' || !item) continue;
    if (Array.isArray(item) || isPlain(item)) {
      Object.values(item).forEach((part) => items.add(part));
    } else if (item instanceof Map || item instanceof Set) items.add([...item]);
    else if (Object.prototype.toString.call(item) === '[object Object]') return false;
  }
  return true;
}

/** As much of a value as JSON can carry, for a client's response that has functions and cycles. */
export function toJsonData(value: unknown): unknown {
  const path: unknown[] = [];
  function skipCycles(this: unknown, _key: string, item: unknown): unknown {
    path.length = path.indexOf(this) + 1;
    if (typeof item === 'bigint') return String(item);
    if (typeof item === 'object' && path.includes(item)) return undefined;
    path.push(item);
    return item;
  }
  try {
    return JSON.parse(JSON.stringify(value, skipCycles));
  } catch {
    return undefined;
  }
}

import { isPlain } from '../actions/plain';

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

/** Whether a structured clone does. It refuses functions, and silently strips an object of its class. */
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

import type { Action } from '../actions/action';
import { wrappedTypeOf } from '../actions/defaultActions';
import { mapTempIds } from '../temp-ids/tempId';
import { GETTER, contentsOf, isObject, unwrap } from './contentsOf';

const MAX_LINE_LENGTH = 160;
const MAX_BLOCK_LENGTH = 4000;
const MAX_DEPTH = 8;
/** In a block, an object that fits in this many characters stays on one line. */
const WRAP_WIDTH = 60;

/** Truncates a text, and abbreviates each temporary id in it to its last four characters. */
function shorten(text: string, length: number): string {
  const kept = text.length > length ? `${text.slice(0, length)}…` : text;
  return String(mapTempIds(kept, (id) => `tmp…${id.slice(-4)}`));
}

/** Formats a value much like source code, and stops after about `budget` characters. */
function write(root: unknown, budget: number, multiline: boolean): string {
  const ancestors: unknown[] = [];
  const maxStringLength = Math.max(MAX_LINE_LENGTH, budget / 4);

  function chargeToBudget(text: string): string {
    budget -= text.length + 2;
    return text;
  }

  function writeKey(key: unknown): string {
    return typeof key === 'string' && /^[\w$]{1,60}$/.test(key)
      ? chargeToBudget(key)
      : writeValue(key);
  }

  function writeObject(value: object): string {
    const { name, isList, size, entries } = contentsOf(value);
    const title = value instanceof Error ? `${value.name}: ${value.message}` : name;
    const prefix = chargeToBudget(title ? `${shorten(title, MAX_LINE_LENGTH)} ` : '');
    const parts: string[] = [];
    for (const [key, member] of entries) {
      if (budget <= 0 || ancestors.length > MAX_DEPTH) break;
      parts.push(isList ? writeValue(member) : `${writeKey(key)}: ${writeValue(member)}`);
    }
    if (parts.length < size) parts.push(`… ${size - parts.length} more`);
    if (!size && value instanceof Error) return prefix.trimEnd();

    let inside = parts.join(', ');
    if (multiline && inside.length > WRAP_WIDTH) {
      inside = `\n${parts.join(',\n').replace(/^/gm, '  ')}\n`;
    } else if (inside && !isList) inside = ` ${inside} `;
    return isList ? `${prefix}[${inside}]` : `${prefix}{${inside}}`;
  }

  function writeValue(value: unknown): string {
    if (ancestors.includes(value)) return chargeToBudget('(circular)');
    ancestors.push(value);
    try {
      const data = unwrap(value);
      if (isObject(data)) return writeObject(data);
      if (data === GETTER) return chargeToBudget('(getter)');
      if (typeof data === 'function') return chargeToBudget('(function)');
      if (typeof data === 'string') {
        return chargeToBudget(JSON.stringify(shorten(data, maxStringLength)));
      }
      return chargeToBudget(shorten(String(data), maxStringLength));
    } catch {
      return chargeToBudget('(unreadable)');
    } finally {
      ancestors.pop();
    }
  }

  return writeValue(root);
}

/**
 * Formats any value as one line. It never throws, and the result is short however large the value
 * is.
 */
export function formatLine(value: unknown): string {
  return write(value, MAX_LINE_LENGTH, false);
}

/** Like `formatLine`, but allows a longer result and indents it over several lines. */
export function formatBlock(value: unknown): string {
  return write(value, MAX_BLOCK_LENGTH, true);
}

/** Like `formatLine`, but puts no quotes around a string. */
export function plainText(value: unknown): string {
  return typeof value === 'string' ? shorten(value, MAX_LINE_LENGTH) : formatLine(value);
}

/** Returns the type to display. For a wrapped action, that is the type that its slice gave it. */
export function typeOf(trigger: Action): string {
  return plainText(wrappedTypeOf(trigger) ?? trigger.type);
}

import type { Action } from '../actions/action';
import { adoptedType } from '../actions/emissions';
import { mapTempIds } from '../temp-ids/tempId';
import { GETTER, contentsOf, isObject, unwrap } from './contentsOf';

const LINE = 160;
const PAGE = 4000;
const DEEPEST = 8;
/** On a page, an object that fits in this many characters stays on one line. */
const WIDTH = 60;

/** Cuts a text short, and a temporary id down to enough to tell it from the others. */
function shorten(text: string, length: number): string {
  const kept = text.length > length ? `${text.slice(0, length)}…` : text;
  return String(mapTempIds(kept, (id) => `tmp…${id.slice(-4)}`));
}

/** Writes a value much as it would be typed, and stops once it has used about `room` characters. */
function write(root: unknown, room: number, wraps: boolean): string {
  const ancestors: unknown[] = [];
  const longest = Math.max(LINE, room / 4);

  function spend(text: string): string {
    room -= text.length + 2;
    return text;
  }

  function writeKey(key: unknown): string {
    return typeof key === 'string' && /^[\w$]{1,60}$/.test(key) ? spend(key) : writeValue(key);
  }

  function writeObject(value: object): string {
    const { name, isList, size, entries } = contentsOf(value);
    const title = value instanceof Error ? `${value.name}: ${value.message}` : name;
    const prefix = spend(title ? `${shorten(title, LINE)} ` : '');
    const parts: string[] = [];
    for (const [key, member] of entries) {
      if (room <= 0 || ancestors.length > DEEPEST) break;
      parts.push(isList ? writeValue(member) : `${writeKey(key)}: ${writeValue(member)}`);
    }
    if (parts.length < size) parts.push(`… ${size - parts.length} more`);
    if (!size && value instanceof Error) return prefix.trimEnd();

    let inside = parts.join(', ');
    if (wraps && inside.length > WIDTH) inside = `\n${parts.join(',\n').replace(/^/gm, '  ')}\n`;
    else if (inside && !isList) inside = ` ${inside} `;
    return isList ? `${prefix}[${inside}]` : `${prefix}{${inside}}`;
  }

  function writeValue(value: unknown): string {
    if (ancestors.includes(value)) return spend('(circular)');
    ancestors.push(value);
    try {
      const data = unwrap(value);
      if (isObject(data)) return writeObject(data);
      if (data === GETTER) return spend('(getter)');
      if (typeof data === 'function') return spend('(function)');
      if (typeof data === 'string') return spend(JSON.stringify(shorten(data, longest)));
      return spend(shorten(String(data), longest));
    } catch {
      return spend('(unreadable)');
    } finally {
      ancestors.pop();
    }
  }

  return writeValue(root);
}

/** Any value as one line. Like all here, it never throws, and is short however large the value. */
export function asLine(value: unknown): string {
  return write(value, LINE, false);
}

/** Any value, indented over as many lines as it needs. */
export function asPage(value: unknown): string {
  return write(value, PAGE, true);
}

/** `asLine` with no quotes around a string. */
export function plainText(value: unknown): string {
  return typeof value === 'string' ? shorten(value, LINE) : asLine(value);
}

/** An adopted action goes by the type that its slice gave it, which is what the developer wrote. */
export function typeOf(trigger: Action): string {
  return plainText(adoptedType(trigger) ?? trigger.type);
}

import { invalid } from '../actions/check';
import { uniqueId } from '../actions/uniqueId';

const PREFIX = 'tmp_';
/** A temporary id is `tmp_<kind>_<uuid>`, where the kind is the optional argument of `tempId`. */
const WHOLE_ID = /^tmp_([\w-]*)_[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/;
/** Inside a text, a kind stops at the next `tmp_`. That keeps adjacent ids apart, and the search linear. */
const EMBEDDED_ID = /tmp_(?:(?!tmp_)[\w-])*?_[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}/g;

/**
 * Makes an id for a row that has no id from the server yet. It is random, so text that a user types is
 * never mistaken for it. Give a `kind` if real ids repeat across tables, and pass the same to `keyOf`.
 *
 * @example
 * dispatch(add({ id: tempId(), title: 'Milk' }));
 */
export function tempId(kind = ''): string {
  const id = `${PREFIX}${kind}_${uniqueId()}`;
  if (typeof kind === 'string' && WHOLE_ID.test(id)) return id;
  throw invalid("a temporary id's kind", 'made of letters, digits, _ and -', kind);
}

/** Returns the kind that a temporary id was made with, or `undefined` for any other value. */
export function kindOf(id: unknown): string | undefined {
  return typeof id === 'string' ? WHOLE_ID.exec(id)?.[1] : undefined;
}

/** Maps each temporary id in a text. A text that is nothing but the id may become a number. */
export function mapTempIds(
  text: string,
  map: (tempId: string) => string | number,
): string | number {
  if (!text.includes(PREFIX)) return text;
  const found = text.match(EMBEDDED_ID) ?? [];
  if (found.length < 2 && WHOLE_ID.test(text)) return map(text);
  return text.replace(EMBEDDED_ID, (id) => String(map(id)));
}

/** A quick test that rules out most texts. Every temporary id has the prefix and a 36-character UUID. */
export function textMayHaveTempId(text: string): boolean {
  return text.length > 36 && text.includes(PREFIX);
}

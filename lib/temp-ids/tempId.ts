import { invalid } from '../actions/check';
import { UNIQUE_ID, uniqueId } from '../actions/uniqueId';

const PREFIX = 'tmp_';
const WHOLE = /* @__PURE__ */ new RegExp(`^${PREFIX}([\\w-]*)_${UNIQUE_ID}$`);
/** A kind stops at the next prefix, so the search is linear and two ids in a row are two. */
const INSIDE = /* @__PURE__ */ new RegExp(`${PREFIX}(?:(?!${PREFIX})[\\w-])*?_${UNIQUE_ID}`, 'g');

/**
 * Makes an id for a row that the server has not named yet. It is random, so no text that a user types
 * can be taken for it. Give a `kind` if real ids repeat across tables, and pass the same to `keyOf`.
 *
 * @example
 * dispatch(add({ id: tempId(), title: 'Milk' }));
 */
export function tempId(kind = ''): string {
  const id = `${PREFIX}${kind}_${uniqueId()}`;
  if (typeof kind === 'string' && WHOLE.test(id)) return id;
  throw invalid("a temporary id's kind", 'made of letters, digits, _ and -', kind);
}

/** The kind that a temporary id was made with, or `undefined` for any other value. */
export function kindOf(id: unknown): string | undefined {
  return typeof id === 'string' ? WHOLE.exec(id)?.[1] : undefined;
}

/** Maps each temporary id in a text. A text that is nothing but the id may become a number. */
export function mapTempIds(
  text: string,
  map: (tempId: string) => string | number,
): string | number {
  if (!text.includes(PREFIX)) return text;
  const found = text.match(INSIDE) ?? [];
  if (found.length < 2 && WHOLE.test(text)) return map(text);
  return text.replace(INSIDE, (id) => String(map(id)));
}

/** A quick test that rules out most texts. Every temporary id has the prefix and a 36-character UUID. */
export function mayContainTempId(text: string): boolean {
  return text.length > 36 && text.includes(PREFIX);
}

import { invalid } from '../actions/check';
import { uniqueId } from './uniqueId';

const FORMAT = /^tmp_([\w-]*)_[\da-f.-]{5,}$/;

/**
 * Makes an id for a row that the server has not named yet. It is random, so no text that a user types
 * can be taken for it. Give a `kind` if real ids repeat across tables, and pass the same to `keyOf`.
 *
 * @example
 * dispatch(add({ id: tempId(), title: 'Milk' }));
 */
export function tempId(kind = ''): string {
  const id = `tmp_${kind}_${uniqueId()}`;
  if (typeof kind === 'string' && FORMAT.test(id)) return id;
  throw invalid("a temporary id's kind", 'made of letters, digits, _ and -', kind);
}

/** The kind that a temporary id was made with, or `undefined` for any other value. */
export function kindOf(id: unknown): string | undefined {
  return typeof id === 'string' ? FORMAT.exec(id)?.[1] : undefined;
}

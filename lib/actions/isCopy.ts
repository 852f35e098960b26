import type { Action } from './action';
import type { Plain } from './plain';

/**
 * Recognises an action after an operator or a middleware has rebuilt it or sent it through JSON.
 * The copy may have more fields, and any `meta` or none.
 */
export function isCopy(original: Action, copy: Action): boolean {
  const isSame = (field: string): boolean => {
    const [was, is] = [(original as Plain)[field], (copy as Plain)[field]];
    return was === is || JSON.stringify(was) === JSON.stringify(is);
  };
  try {
    return Object.keys(original).every((field) => field === 'meta' || isSame(field));
  } catch {
    return false;
  }
}

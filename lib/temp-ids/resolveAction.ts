import type { Action } from '../actions/action';
import { isPlain } from '../actions/plain';
import type { RealIds } from '../actions/swap';
import { hasTagOrRebase, rebaseOf, tagOf, type Key } from '../actions/tag';
import { withMeta } from '../actions/withMeta';
import { createReplacer } from './createReplacer';
import { textMayHaveTempId } from './tempId';

/** A value that is nested deeper than this is probably a cycle, which only a replacer can handle. */
const MAX_SEARCH_DEPTH = 50;
/** An object that holds more values than this is searched only once, however often it is shared. */
const LARGE_OBJECT_VALUES = 50;

/**
 * A quick search that spares most actions the replacer, which has to remember every object that it
 * meets. A result of false is certain, and true only means that a replacer must look.
 */
function actionMayHaveTempId(action: Action): boolean {
  const searched = new Set<object>();
  let visited = 0;

  function search(value: unknown, depth: number): boolean {
    visited += 1;
    if (typeof value === 'string') return textMayHaveTempId(value);
    if (typeof value !== 'object' || !value || searched.has(value)) return false;
    if (depth > MAX_SEARCH_DEPTH) return true;
    const visitedBefore = visited;
    if (Array.isArray(value) || value instanceof Set || value instanceof Map) {
      for (const item of value) if (search(item, depth + 1)) return true;
    } else if (isPlain(value)) {
      for (const key in value) {
        if (textMayHaveTempId(key) || search(value[key], depth + 1)) return true;
      }
    }
    if (visited - visitedBefore > LARGE_OBJECT_VALUES) searched.add(value);
    return false;
  }
  return search(action, 0);
}

/** Replaces each temporary id in an action with its real id, if one of the tables has that. */
export function resolveAction(action: Action, tables: Iterable<RealIds>): Action {
  if (!actionMayHaveTempId(action)) return action;
  function get(tempId: string): Key | undefined {
    for (const table of tables) {
      const realId = table.get(tempId);
      if (realId !== undefined) return realId;
    }
    return undefined;
  }
  const resolved = createReplacer({ get })(action);
  if (resolved === action || !hasTagOrRebase(action)) return resolved;
  // An app may also use a temporary id as a transaction's id, and a transaction's id must not change.
  const [tag, rebase] = [tagOf(action), rebaseOf(action)];
  return withMeta(resolved, {
    ...(tag ? { transaction: { ...tagOf(resolved), id: tag.id } } : {}),
    ...(rebase ? { rebase } : {}),
  });
}

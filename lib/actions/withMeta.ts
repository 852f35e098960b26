import { metaOf, type Action } from './action';
import { flattenAtoms, isAtom } from './atom';
import { checkAction, invalid } from './check';
import { hasEnv } from './env';
import { copy } from './plain';

/** Copies an action, and adds fields to its `meta`. Throws if the action or its `meta` is malformed. */
export function withMeta<A extends Action, const Meta extends object>(
  action: A,
  fields: Meta,
): A & { meta: Meta } {
  checkAction('the action', action);
  const meta = metaOf(action);
  if (meta && typeof meta !== 'object' && hasEnv && process.env.NODE_ENV !== 'production') {
    throw invalid(`the meta of "${action.type}"`, 'an object', meta);
  }
  const result = copy(action, { meta: copy(meta, fields) });
  // Flattening throws if both the atom and one of its members are now tagged.
  if (isAtom(result)) flattenAtoms(result);
  return result;
}

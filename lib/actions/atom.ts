import { metaOf, type Action, type ActionWithFields } from './action';
import { checkAction, invalid } from './check';
import { REVERT_ALL, isForLedger, hasTagOrRebase } from './tag';

export type Atom<Member extends Action = Action> = {
  type: '@@atom' | `@@atom/${string}`;
  payload: Member[];
};

const MAX_DEPTH = 100;

/**
 * Combines actions into one. The store applies all of them or none, and notifies its subscribers once.
 * Atoms may be nested up to 100 deep.
 *
 * @example
 * dispatch(atom([removed(1), selected(2)]));
 * dispatch(atom({ name: 'clear', actions: [removed(1), removed(2)] }));
 */
export function atom<Members extends readonly Action[]>(
  input: Members | { name?: string | undefined; actions: Members },
): Atom<Members[number]> {
  const { name, actions } = (Array.isArray(input) ? { actions: input } : (input ?? {})) as {
    name?: unknown;
    actions?: unknown;
  };
  if (!Array.isArray(actions)) throw invalid("an atom's actions", 'an array', actions ?? input);
  checkName(name);
  const result = atomOf([...(actions as Action[])], name);
  flattenAtoms(result);
  return result;
}

/** Like `atom`, but neither checks the members nor copies the array. */
export function atomOf(payload: Action[], name?: string): Atom {
  return { type: name ? `@@atom/${name}` : '@@atom', payload };
}

export function checkName(name: unknown): asserts name is string | undefined {
  if (name !== undefined && typeof name !== 'string') {
    throw invalid("an atom's name", 'a string', name);
  }
}

/**
 * Tells whether a value is an atom.
 *
 * @example
 * const members = isAtom(action) ? action.payload : [action];
 */
export function isAtom(value: unknown): value is Atom {
  const action = value as ActionWithFields | undefined;
  return (
    Array.isArray(action?.payload) &&
    /^@@atom(\/|$)/.test(String(action.type)) &&
    // The commit of an atom has the type `@@atom/commit`, and its payload may be an array too.
    !action.meta?.trigger
  );
}

/** A quick test for actions that need no special handling. It is false for every action that has `meta`. */
export function isOrdinary(action: Action): boolean {
  return !metaOf(action) && !isAtom(action) && action.type !== REVERT_ALL;
}

/**
 * Flattens nested atoms into a list of their members. An atom that is itself a begin, commit, revert or
 * rebase is not flattened. Throws for a malformed atom.
 */
export function flattenAtoms(action: Action): Action[] {
  const list: Action[] = [];
  collect(action, list, 0);
  return list;
}

/** `list` is undefined inside a tagged atom, whose members are only validated. */
function collect(action: Action, list: Action[] | undefined, depth: number): void {
  const tagged = hasTagOrRebase(action);
  if (!list && isForLedger(action)) {
    throw invalid('an atom', 'tagged as a whole or in its members, not both', action);
  }
  const nested = isAtom(action);
  if (tagged || !nested) list?.push(action);
  if (!nested) return;
  if (depth === MAX_DEPTH) {
    throw invalid('an atom', 'at most 100 deep, and not contain itself', action);
  }
  for (const member of action.payload) {
    checkAction("an atom's member", member);
    collect(member, tagged ? undefined : list, depth + 1);
  }
}

/** Wraps several actions in an atom, and returns a single action as it is. */
export function toSingleAction(actions: Action[]): Action {
  return actions.length === 1 ? actions[0]! : atomOf(actions);
}

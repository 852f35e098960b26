import { metaOf, type Action, type Fields } from './action';
import { checkAction, invalid } from './check';
import { REVERT_ALL, isForLedger, isTagged } from './tag';

export type Atom<Member extends Action = Action> = {
  type: '@@atom' | `@@atom/${string}`;
  payload: Member[];
};

const MAX_DEPTH = 100;

/**
 * Many actions as one: all or nothing, and one store update. Atoms nest, up to 100 deep.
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
  unitsOf(result);
  return result;
}

/** `atom` for members that are known to be sound, in an array that it may keep. */
export function atomOf(payload: Action[], name?: string): Atom {
  return { type: name ? `@@atom/${name}` : '@@atom', payload };
}

export function checkName(name: unknown): asserts name is string | undefined {
  if (name !== undefined && typeof name !== 'string') {
    throw invalid("an atom's name", 'a string', name);
  }
}

/**
 * Tells an atom from any other value.
 *
 * @example
 * const members = isAtom(action) ? action.payload : [action];
 */
export function isAtom(value: unknown): value is Atom {
  const action = value as Fields | undefined;
  return (
    Array.isArray(action?.payload) &&
    /^@@atom(\/|$)/.test(String(action.type)) &&
    // The commit for an atom is typed `@@atom/commit`, and its result may well be an array.
    !action.meta?.trigger
  );
}

/** True when an action certainly means nothing to the library, which is the case to keep fast. */
export function isOrdinary(action: Action): boolean {
  return !metaOf(action) && !isAtom(action) && action.type !== REVERT_ALL;
}

/**
 * Opens an action up into what the ledger takes one at a time: the members of atoms, except that an
 * atom tagged as a whole stays whole. Throws for a malformed atom.
 */
export function unitsOf(action: Action): Action[] {
  const units: Action[] = [];
  collect(action, units, 0);
  return units;
}

function collect(action: Action, units: Action[] | undefined, depth: number): void {
  const tagged = isTagged(action);
  if (!units && isForLedger(action)) {
    throw invalid('an atom', 'tagged as a whole or in its members, not both', action);
  }
  const nested = isAtom(action);
  if (tagged || !nested) units?.push(action);
  if (!nested) return;
  if (depth === MAX_DEPTH) {
    throw invalid('an atom', 'at most 100 deep, and not contain itself', action);
  }
  for (const member of action.payload) {
    checkAction("an atom's member", member);
    collect(member, tagged ? undefined : units, depth + 1);
  }
}

/** Makes one store update of one or more actions. */
export function asOne(actions: Action[]): Action {
  return actions.length === 1 ? actions[0]! : atomOf(actions);
}

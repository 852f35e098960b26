import type { Action } from '../actions/action';
import { isAtom } from '../actions/atom';
import { copy } from '../actions/plain';
import { SHOWN, shownOf, type Shown } from '../actions/shown';

/** Sends actions that are already reduced through the middleware ahead of ours, and no further. */
export type Showing = [
  /** Shows an atom's members and then, if `whole`, the action itself, as a dispatch is seen. */
  show: (action: Action, whole: boolean, hidden?: readonly Action[]) => void,
  /** True, once, for an action on show when it comes back down the chain. */
  claim: (action: Action) => boolean,
];

/** What a copy has in common with its original, even if it was rebuilt or went through JSON. */
function contentOf(action: Action): unknown {
  try {
    return JSON.stringify({ ...action, meta: 0 });
  } catch {
    return action;
  }
}

export function createShowing(dispatch: (action: Action) => void): Showing {
  const unclaimed = new WeakSet<Shown>();
  let current: Action | undefined;

  function show(
    action: Action,
    whole: boolean,
    hidden: readonly Action[] = [],
    atoms: Action[] = [],
  ): void {
    if (isAtom(action)) {
      for (const member of action.payload) show(member, true, hidden, [...atoms, action]);
    }
    if (!whole || hidden.includes(action)) return;
    const shown = { type: action.type, atoms: atoms.concat(shownOf(action)?.atoms ?? []) };
    const outer = current;
    unclaimed.add(shown);
    try {
      dispatch((current = copy(action, { [SHOWN]: shown })));
    } finally {
      current = outer;
    }
  }

  function claim(action: Action): boolean {
    const lostMark = current?.type === action.type && !shownOf(action);
    return unclaimed.delete(
      shownOf(lostMark && contentOf(current!) === contentOf(action) ? current! : action)!,
    );
  }

  return [show, claim];
}

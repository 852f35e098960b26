import type { Action } from '../actions/action';
import { isAtom } from '../actions/atom';
import type { Plain } from '../actions/plain';
import { SHOWN, shownOf, type Shown } from '../actions/shown';

/** Sends actions that are already reduced through the middleware ahead of ours, and no further. */
export interface Showing {
  /** Shows an atom's members, then the action itself, as a dispatched atom is seen. */
  show(action: Action): void;
  showMembers(action: Action, hidden: readonly Action[]): void;
  /** True, once, for an action on show when it comes back down the chain. */
  claim(action: Action): boolean;
}

/** Recognises a copy that lost its mark because it was rebuilt or went through JSON. */
function isCopy(original: Plain, copy: Plain): boolean {
  const same = (key: string): boolean =>
    original[key] === copy[key] || JSON.stringify(original[key]) === JSON.stringify(copy[key]);
  try {
    return Object.keys(original).every((key) => key === 'meta' || same(key));
  } catch {
    return false;
  }
}

export function createShowing(dispatch: (action: Action) => void): Showing {
  const unclaimed = new WeakSet<Shown>();
  let current: Action | undefined;

  function showMembers(
    action: Action,
    hidden: readonly Action[],
    within: readonly Action[] = [],
  ): void {
    if (!isAtom(action)) return;
    const inside = [...within, action];
    for (const member of action.payload) if (!hidden.includes(member)) show(member, hidden, inside);
  }

  function show(
    action: Action,
    hidden: readonly Action[] = [],
    within: readonly Action[] = [],
  ): void {
    showMembers(action, hidden, within);
    const shown = { type: action.type, within: within.concat(shownOf(action)?.within ?? []) };
    const outer = current;
    unclaimed.add(shown);
    try {
      dispatch((current = { ...action, [SHOWN]: shown } as Action));
    } finally {
      current = outer;
    }
  }

  function claim(action: Action): boolean {
    let shown = shownOf(action);
    if (!shown && current?.type === action.type && isCopy(current, action))
      shown = shownOf(current);
    return !!shown && unclaimed.delete(shown);
  }

  return { show, showMembers, claim };
}

import type { Action } from '../actions/action';
import { isAtom } from '../actions/atom';
import { linkOf } from '../actions/link';
import { shownOf } from '../actions/shown';

/** True for an operator's own emission, an atom around one, or a member of one being shown. */
export function isEcho(action: Action, owner: object): boolean {
  return (
    [action, ...(shownOf(action)?.atoms ?? [])].some((origin) => linkOf(origin)?.owner === owner) ||
    (isAtom(action) && action.payload.some((member) => isEcho(member, owner)))
  );
}

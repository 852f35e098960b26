import type { Action } from '../actions/action';
import { isAtom } from '../actions/atom';
import type { StoreHandle } from '../middleware/StoreHandle';
import { precedesRevertAll, claimDispatch } from '../middleware/dispatchRecords';
import { watchersOf } from './watcher';

/**
 * What of an action may be a trigger: none of the library's own, and nothing that was dispatched
 * before a `revertAll()` and has been held up since. An atom is judged member by member.
 */
export function screen(action: Action): Action | undefined {
  if (isAtom(action)) {
    const payload = action.payload.flatMap((member) => screen(member) ?? []);
    const same = action.payload.every((member, index) => member === payload[index]);
    if (same) return action;
    return payload.length ? ({ ...action, payload } as Action) : undefined;
  }
  if (String(action.type).startsWith('@@transaction/')) return undefined;
  if (!precedesRevertAll(action)) return action;
  for (const watcher of watchersOf(action)) watcher.refused('cut');
  return undefined;
}

/** The store that a trigger, or any member of it, came from. */
export function portOf(trigger: Action): StoreHandle | undefined {
  const members = isAtom(trigger) ? trigger.payload.map(portOf) : [];
  return claimDispatch(trigger) ?? members.find(Boolean);
}

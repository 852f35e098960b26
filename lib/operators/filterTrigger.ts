import type { Action } from '../actions/action';
import { isAtom } from '../actions/atom';
import type { StoreHandle } from '../middleware/StoreHandle';
import { precedesRevertAll, claimDispatch } from '../middleware/dispatchRecords';
import { watchersOf } from './triggerWatcher';

/**
 * Returns the action if it can be a trigger. The library's own actions can't, and neither can an action
 * that was dispatched before a `revertAll()` and has been delayed since. An atom is filtered by member.
 */
export function filterTrigger(action: Action): Action | undefined {
  if (isAtom(action)) {
    const payload = action.payload.flatMap((member) => filterTrigger(member) ?? []);
    const same = action.payload.every((member, index) => member === payload[index]);
    if (same) return action;
    return payload.length ? ({ ...action, payload } as Action) : undefined;
  }
  if (String(action.type).startsWith('@@transaction/')) return undefined;
  if (!precedesRevertAll(action)) return action;
  for (const watcher of watchersOf(action)) watcher.notStarted('revertAll');
  return undefined;
}

/** Marks a trigger as used, and returns the store that it or any of its members was dispatched to. */
export function claimStoreOf(trigger: Action): StoreHandle | undefined {
  const members = isAtom(trigger) ? trigger.payload.map(claimStoreOf) : [];
  return claimDispatch(trigger) ?? members.find(Boolean);
}

import type { Action } from '../actions/action';
import { isAtom } from '../actions/atom';
import { isCopy } from '../actions/isCopy';
import { copy, type Plain } from '../actions/plain';
import { NOTIFICATION, notificationMarkOf, type NotificationMark } from './notificationMark';
import type { StoreHandle } from './StoreHandle';
import { dispatchRecordOf, recordDispatch } from './dispatchRecords';

/** A field on a member's notification, which survives JSON: the member's type and its atom's sync id. */
const MEMBER_OF = '@@memberOf';
const MAX_SYNC_IDS = 100;

/**
 * A middleware that copies actions to other tabs, such as redux-state-sync, adds an id to each action.
 * It sends both an atom and the notifications of its members. The id lets the receiving store, which
 * has reduced the atom, recognise those members and skip them.
 */
function syncIdOf(atom: Action): string {
  const { type: _type, ...fields } = atom as Plain;
  return Object.values(fields)
    .filter((value) => typeof value === 'string')
    .join();
}

/**
 * Lets epics see actions that were reduced without being dispatched on their own, such as the members
 * of an atom. It dispatches a marked copy, the notification, which passes through the earlier
 * middleware and stops at ours.
 */
export class EpicNotifier {
  readonly #store: StoreHandle;
  readonly #dispatch: (action: Action) => unknown;
  /** The marks of the notifications that have not yet reached our middleware. */
  readonly #underWay = new WeakSet<NotificationMark>();
  /** The sync ids of recently reduced atoms, oldest first. */
  readonly #syncIds = new Set<string>();
  readonly #deferred: Action[] = [];
  /** The notification that is being dispatched right now. */
  #current: Action | undefined;

  constructor(store: StoreHandle, dispatch: (action: Action) => unknown) {
    this.#store = store;
    this.#dispatch = dispatch;
  }

  /** If the dispatched action is an atom, notifies epics of each member that is not `hidden`. */
  notifyOfMembers(action: Action, hidden: ReadonlySet<Action>): void {
    if (!isAtom(action) || hidden.has(action)) return;
    const syncId = syncIdOf(action);
    if (syncId) this.#rememberSyncId(syncId);
    for (const member of action.payload) this.#notify(member, [action], syncId, hidden);
  }

  /** Notifies epics of an action as if it had been dispatched. For an atom, the members go first. */
  notify(action: Action): void {
    this.#notify(action, [], '');
  }

  /**
   * Epics see the dispatched action only after our middleware returns. An action that must come after
   * it is therefore deferred until the next dispatch or the end of the tick.
   */
  notifyLater(action: Action): void {
    this.#deferred.push(action);
    void Promise.resolve().then(() => this.flush());
  }

  flush(): void {
    if (this.#deferred.length) for (const action of this.#deferred.splice(0)) this.notify(action);
  }

  /**
   * Returns true if the action is a notification, which must not be reduced again. A notification is
   * consumed only once, so the app can dispatch it a second time as an action of its own.
   */
  consumeNotification(action: Action): boolean {
    // An earlier middleware may have rebuilt the current notification without its mark.
    const current = this.#current;
    const mark =
      notificationMarkOf(action) ??
      (current && isCopy(current, action) && notificationMarkOf(current));
    if (mark) return this.#underWay.delete(mark);
    // The notification may come from another tab, after the atom that this store has reduced.
    const memberOf = (action as Plain)[MEMBER_OF];
    return Array.isArray(memberOf) && memberOf[0] === action.type && this.#syncIds.has(memberOf[1]);
  }

  #notify(action: Action, atoms: Action[], syncId: string, hidden?: ReadonlySet<Action>): void {
    if (hidden?.has(action)) return;
    if (isAtom(action)) {
      for (const member of action.payload) this.#notify(member, [...atoms, action], syncId, hidden);
    }
    const mark = {
      type: action.type,
      atoms: atoms.concat(notificationMarkOf(action)?.atoms ?? []),
    };
    const fields = {
      [NOTIFICATION]: mark,
      ...(syncId ? { [MEMBER_OF]: [action.type, syncId] } : {}),
    };
    const outer = this.#current;
    const notification = (this.#current = copy(action, fields));
    this.#underWay.add(mark);
    // The member's own sequence number says whether it came before a `revertAll()` in the same atom.
    recordDispatch(notification, this.#store, dispatchRecordOf(action)?.sequence);
    try {
      this.#dispatch(notification);
    } finally {
      this.#current = outer;
    }
  }

  #rememberSyncId(syncId: string): void {
    const [oldest] = this.#syncIds.add(syncId);
    if (oldest && this.#syncIds.size > MAX_SYNC_IDS) this.#syncIds.delete(oldest);
  }
}

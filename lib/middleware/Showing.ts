import type { Action } from '../actions/action';
import { isAtom } from '../actions/atom';
import { isCopy } from '../actions/isCopy';
import { copy, type Plain } from '../actions/plain';
import { SHOWN, shownOf, type Shown } from '../actions/shown';
import type { Port } from './Delivery';
import { sight, sightingOf } from './sightings';

/** On a member that is shown: its type and its atom's stamp, in a form that survives a wire. */
const MEMBER_OF = '@@memberOf';
const STAMPS_TO_REMEMBER = 100;

/**
 * A middleware that copies actions to other tabs, such as redux-state-sync, stamps each with an id.
 * It sends an atom and also its members, and a store that has had the one must not reduce the others.
 */
function stampOf(atom: Action): string {
  const { type: _type, ...fields } = atom as Plain;
  return Object.values(fields)
    .filter((value) => typeof value === 'string')
    .join();
}

/** Sends actions that are already reduced through the middleware ahead of ours, and no further. */
export class Showing {
  readonly #port: Port;
  readonly #dispatch: (action: Action) => unknown;
  readonly #awaited = new WeakSet<Shown>();
  readonly #stamps = new Set<string>();
  readonly #later: Action[] = [];
  #current: Action | undefined;

  constructor(port: Port, dispatch: (action: Action) => unknown) {
    this.#port = port;
    this.#dispatch = dispatch;
  }

  /** Shows the members of an action that is passing through, if it is an atom. */
  showMembers(action: Action, hidden: ReadonlySet<Action>): void {
    if (!isAtom(action) || hidden.has(action)) return;
    const stamp = stampOf(action);
    if (stamp) this.#remember(stamp);
    for (const member of action.payload) this.#show(member, [action], stamp, hidden);
  }

  /** Shows an action as its dispatch would be seen: any members first, and then itself. */
  show(action: Action): void {
    this.#show(action, [], '');
  }

  /**
   * Epics hear of the action that is passing only after the middleware returns. What must follow it
   * is shown before the next action, or at the end of the tick.
   */
  showLater(action: Action): void {
    this.#later.push(action);
    void Promise.resolve().then(() => this.catchUp());
  }

  catchUp(): void {
    if (this.#later.length) for (const action of this.#later.splice(0)) this.show(action);
  }

  /** True, once, for an action on show when it comes back down the chain. */
  intercept(action: Action): boolean {
    const shown = shownOf(action);
    if (shown) return this.#awaited.delete(shown);
    const original = this.#current && isCopy(this.#current, action) && shownOf(this.#current);
    if (original) return this.#awaited.delete(original);
    const memberOf = (action as Plain)[MEMBER_OF];
    return Array.isArray(memberOf) && memberOf[0] === action.type && this.#stamps.has(memberOf[1]);
  }

  #show(action: Action, atoms: Action[], stamp: string, hidden?: ReadonlySet<Action>): void {
    if (hidden?.has(action)) return;
    if (isAtom(action)) {
      for (const member of action.payload) this.#show(member, [...atoms, action], stamp, hidden);
    }
    const shown = { type: action.type, atoms: atoms.concat(shownOf(action)?.atoms ?? []) };
    const marks = { [SHOWN]: shown, ...(stamp ? { [MEMBER_OF]: [action.type, stamp] } : {}) };
    const outer = this.#current;
    const current = (this.#current = copy(action, marks));
    this.#awaited.add(shown);
    // With its own time, which says on which side of a `revertAll()` in the same atom it stood.
    sight(current, this.#port, sightingOf(action)?.time);
    try {
      this.#dispatch(current);
    } finally {
      this.#current = outer;
    }
  }

  #remember(stamp: string): void {
    const [oldest] = this.#stamps.add(stamp);
    if (oldest && this.#stamps.size > STAMPS_TO_REMEMBER) this.#stamps.delete(oldest);
  }
}

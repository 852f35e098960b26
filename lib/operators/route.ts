import type { Action } from '../actions/action';
import { isAtom } from '../actions/atom';
import { atomLinkOf, handleOf, type Link } from '../actions/link';
import { shownOf } from '../actions/shown';

/** An operator's end of a link: the way to the store for what it can no longer emit. */
export class Route implements Link {
  dispatch: ((action: Action) => void) | undefined;
  #owed: Action | undefined;

  constructor(readonly owner: object) {}

  join(dispatch: (action: Action) => void): Action | undefined {
    const owed = this.#owed;
    this.dispatch = dispatch;
    this.#owed = undefined;
    return owed;
  }

  /** Dispatches an action now or, if this link's emission is still on its way, right after that. */
  deliver(action: Action): void {
    if (this.dispatch) return this.dispatch(action);
    this.#owed = action;
    if (process.env.NODE_ENV === 'production') return;
    void Promise.resolve().then(() => {
      if (!this.#owed || !this.isAwaited()) return;
      console.error(
        'optimistic-epics: a stream was cancelled, and its commit or revert could not reach the ' +
          'store, so a guess may be left on screen. Add the middleware, last: ' +
          '`middleware: (defaults) => defaults().concat(epicMiddleware, transactionMiddleware)`. ' +
          'If it is there, cancel before bufferAtom, not after it, so that the buffer flushes.',
      );
    });
  }

  protected isAwaited(): boolean {
    return true;
  }
}

/** True for an operator's own emission, an atom around one, or a member of one being shown. */
export function isEcho(action: Action, owner: object): boolean {
  const isOwn = (other: Action): boolean =>
    handleOf(other)?.owner === owner || atomLinkOf(other)?.owner === owner;
  return (
    isOwn(action) ||
    !!shownOf(action)?.within.some(isOwn) ||
    (isAtom(action) && action.payload.some((member) => isEcho(member, owner)))
  );
}

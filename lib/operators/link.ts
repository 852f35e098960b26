import type { Action } from '../actions/action';
import { isAtom } from '../actions/atom';
import { linkOf, type Link } from '../actions/link';
import { shownOf } from '../actions/shown';

/** Links whose emission waits in a `bufferAtom`, or was dropped by one. Kept in development only. */
export type Held = Link & { held?: boolean };

/** Dispatches what can't be emitted: now or, if the link's emission is on its way, right after that. */
export function deliver(link: Held, action: Action): void {
  if (link.dispatch) return link.dispatch(action);
  link.owed = action;
  if (process.env.NODE_ENV !== 'production') {
    void Promise.resolve().then(() => {
      if (!link.owed || link.held) return;
      console.error(
        'optimistic-epics: a stream was cancelled, and its commit or revert could not reach the ' +
          'store, so a guess may be left on screen. Add the middleware, last: ' +
          '`middleware: (defaults) => defaults().concat(epicMiddleware, transactionMiddleware)`. ' +
          'If it is there, cancel before bufferAtom, not after it, so that the buffer flushes.',
      );
    });
  }
}

/** True for an operator's own emission, an atom around one, or a member of one being shown. */
export function isEcho(action: Action, owner: object): boolean {
  return (
    [action, ...(shownOf(action)?.atoms ?? [])].some((origin) => linkOf(origin)?.owner === owner) ||
    (isAtom(action) && action.payload.some((member) => isEcho(member, owner)))
  );
}

import type { Action } from '../actions/action';
import { hasEnv } from '../actions/env';
import type { Link } from '../actions/link';
import { safely } from '../actions/safely';

/** Links whose emission waits in a `bufferAtom`, or was dropped by one. Kept in development only. */
export type Held = Link & { held?: boolean };

/** Dispatches what can't be emitted: now or, if the link's emission is on its way, right after that. */
export function deliver(link: Held, action: Action): void {
  // This runs in a teardown, where a subscriber's throw would take the whole epic down.
  if (link.dispatch) return safely(link.dispatch)(action);
  link.owed = action;
  if (hasEnv && process.env.NODE_ENV !== 'production') {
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

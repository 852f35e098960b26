import { metaOf, type Action } from './action';
import { isAtom } from './atom';
import type { RevertReason, TransactionId } from './tag';

/**
 * How an operator and the middleware find each other with no shared module state. The key is
 * registered, so that the ESM and the CJS build agree, and a symbol, so that JSON skips it.
 */
export const LINK = Symbol.for('optimistic-epics.link');

/** Rides on an emission, and gives its operator a way to the store that outlives its subscriber. */
export interface Link {
  /** Stands for the operator, which must know its own emissions when they come back to it. */
  readonly owner: object;
  /** Set by the middleware, once the emission is reduced. */
  dispatch?: ((action: Action) => void) | undefined;
  /** What the operator could no longer emit before then. The middleware takes it from here. */
  owed?: Action | undefined;
}

/** How a transaction ended, as its operator sees it. */
export interface Verdict {
  /** Why it reverts. A commit has none. */
  reason?: RevertReason;
  result?: unknown;
  /** Present, even if undefined, for a failure. */
  error?: unknown;
}

/**
 * The link on the begins, and on the commit or revert, of a running transaction. The operator and the
 * store each have their say, in either order, because emissions wait in queues between the two.
 *
 * | verdict | settled | meaning                                                              |
 * | ------- | ------- | -------------------------------------------------------------------- |
 * | no      | no      | Running. `dispatch` tells whether its begin has reached the store.   |
 * | yes     | no      | Its ending is on its way, or `owed` until the begin has arrived.     |
 * | no      | commit  | A push included it. The request goes on, and its ending is `muted`.  |
 * | yes     | yes     | Over. If the store overruled a commit on its way, that is `muted`.   |
 */
export interface Handle extends Link {
  readonly id: TransactionId;
  verdict?: Verdict | undefined;
  /** How it ended in the store, which may come before or after the verdict, and differ from it. */
  settled?: 'commit' | 'revert' | undefined;
  /** Set while a commit or revert is still to come that must not be reduced. */
  muted?: boolean | undefined;
  /** Gives it a verdict, unless it has one, and returns the actions that say so. */
  end(verdict: Verdict): Action[];
  /** Aborts the request and lets the next in its queue go. */
  release(): void;
  /** Passes an error on to `onCallbackError`. */
  report?: ((error: unknown) => void) | undefined;
}

export const CANCELLED: Verdict = { reason: 'cancelled' };

export function failed(error: unknown): Verdict {
  return { reason: 'error', error };
}

export function handleOf(action: Action): Handle | undefined {
  return metaOf(action)?.[LINK] as Handle | undefined;
}

/** `bufferAtom` hides its link on the payload, so that its atoms equal those made by `atom`. */
export function linkOf(action: Action): Link | undefined {
  return (
    handleOf(action) ?? (isAtom(action) ? (action.payload as { [LINK]?: Link })[LINK] : undefined)
  );
}

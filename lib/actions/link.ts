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
  /** Called once the emission is reduced. Returns what the operator could not emit meanwhile. */
  join(dispatch: (action: Action) => void): Action | undefined;
}

/** How a transaction ended, as its operator sees it. A failure has an `error`. */
export type Verdict =
  | { phase: 'commit'; result?: unknown }
  | { phase: 'revert'; reason: RevertReason; failure?: { error: unknown } };

/** The link on the begins, and on the commit or revert, of a running transaction. */
export interface Handle extends Link {
  readonly id: TransactionId;
  readonly verdict: Verdict | undefined;
  /** How it ended in the store, which may come before or after the verdict, and differ from it. */
  readonly settled: Verdict['phase'] | undefined;
  /** Set while a commit or revert is still to come that must not be reduced. */
  muted: boolean;
  settle(phase: Verdict['phase'] | undefined): void;
  /** Overrules the operator. Returns the reverts this calls for, its own first. */
  interrupt(failure?: { error: unknown }): Action[];
  /** Aborts the request and lets the next in its queue go. */
  release(): void;
  report(error: unknown): void;
}

export function handleOf(action: Action): Handle | undefined {
  return metaOf(action)?.[LINK] as Handle | undefined;
}

/** `bufferAtom` hides its link on the payload, so that its atoms equal those made by `atom`. */
export function atomLinkOf(action: Action): Link | undefined {
  return isAtom(action) ? (action.payload as { [LINK]?: Link })[LINK] : undefined;
}

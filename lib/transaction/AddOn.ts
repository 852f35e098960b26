import type { Action } from '../actions/action';
import type { StoreUpdate } from './StoreUpdate';
import type { Transaction } from './Transaction';
import type { Event } from './states';

/** Why a gate is closed. */
export type Wait =
  /** An earlier request with the same key is ahead in the queue. */
  | { readonly reason: 'turn'; readonly behind: Transaction }
  /** The trigger refers to a row that has no real id yet. */
  | { readonly reason: 'id'; readonly tempId: string }
  /**
   * The `delay` option, the wait before a retry, or an outbox that the server has rate-limited. `until`
   * is the end of the wait on the clock of RxJS's schedulers, if that is known.
   */
  | { readonly reason: 'delay' | 'retry' | 'server'; readonly until?: number | undefined }
  /** The queue's `parallel` limit has been reached. */
  | { readonly reason: 'parallelLimit' }
  /** `refresh` is reading, in this tab or another. */
  | { readonly reason: 'read' }
  /** Another tab has the outbox's lock for this write. */
  | { readonly reason: 'tab' }
  /** The inspector is delaying the request. */
  | { readonly reason: 'held' }
  /** The app is offline, the outbox is paused, or the outbox is waiting for its storage. */
  | { readonly reason: 'offline' | 'paused' | 'storage' };

/** An event, as an add-on observes it. */
export interface Change {
  readonly event: Event;
  readonly update: StoreUpdate;
  /** At 'decide' and 'overrule', an add-on can push actions here to precede the commit or revert. */
  readonly precedingActions: Action[];
}

/**
 * Extends a transaction. An add-on can be a gate, which blocks the request until some condition holds,
 * or an observer of the transaction's events, or both.
 */
export interface AddOn {
  /**
   * Says why the transaction may not be sent now, or returns `undefined` if it may. The inspector asks
   * this at any time, so it must change nothing.
   */
  gate?(transaction: Transaction): Wait | undefined;
  /** Called when this gate has stopped an attempt. The add-on calls `wake` when the gate may have opened. */
  blocked?(transaction: Transaction): void;
  /**
   * Called when every gate is open. Returns false if something must be done before the request is sent.
   * The add-on then closes its gate, and calls `wake` when that is done.
   */
  prepare?(transaction: Transaction): boolean;
  /** Called for each event, after it has taken effect. */
  observe?(transaction: Transaction, change: Change): void;
}

/** Says why the first closed gate is closed, or returns `undefined` if all are open. */
export function firstWait(addOns: Iterable<AddOn>, transaction: Transaction): Wait | undefined {
  for (const addOn of addOns) {
    const wait = addOn.gate?.(transaction);
    if (wait) return wait;
  }
  return undefined;
}

import type { Action } from '../actions/action';
import { LINK } from '../actions/link';
import { tagOf, type TransactionTag } from '../actions/tag';
import { mark } from '../actions/transaction';

/** Where an emission is, between its operator and the middleware. */
export type Whereabouts =
  /** Not emitted: it is gathered with others, or its stream is closed. */
  | 'kept'
  /** In the app's operators, or in redux-observable's queue. */
  | 'travelling'
  /** In a `bufferAtom`, which will say when it lets go. */
  | 'held'
  /** Dropped by a `bufferAtom`. */
  | 'lost'
  /** It has passed the middleware. Whatever comes with its link from now on is a copy. */
  | 'arrived'
  /** An action just like it, but with no link, was taken for it. If it turns up, they trade roles. */
  | 'doubled'
  /** Overruled, or delivered another way. If it turns up, only the middleware ahead of ours sees it. */
  | 'void';

/**
 * One action of a transaction, on its way to the store. The action links back to it. A class, because
 * Immer and the like walk into plain objects under `meta`, and freeze them.
 */
export class Emission<Delivery = unknown> {
  readonly delivery: Delivery;
  readonly action: Action;
  /** None for an id swap. */
  readonly phase: TransactionTag['phase'] | undefined;
  /** Only its delivery moves it. */
  whereabouts: Whereabouts = 'kept';
  /** The store's backlog was asked to gather it, and has yet to see how it arrives. */
  isOffered = false;

  constructor(delivery: Delivery, action: Action) {
    this.delivery = delivery;
    this.action = mark(action, { [LINK]: this });
    this.phase = tagOf(action)?.phase;
  }

  /** True until it has arrived, or need not. */
  get isDue(): boolean {
    const { whereabouts } = this;
    return whereabouts !== 'arrived' && whereabouts !== 'doubled' && whereabouts !== 'void';
  }
}

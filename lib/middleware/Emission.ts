import { metaOf, type Action } from '../actions/action';
import { LINK } from '../actions/link';
import { tagOf, type TransactionTag } from '../actions/tag';
import { withMeta } from '../actions/withMeta';
import type { DeliveryTracker } from './DeliveryTracker';

/** Where an action is on its way from the operator that created it to the middleware. */
export type DeliveryStatus =
  /** The action waits in a replay batch, or its stream was closed before it could be emitted. */
  | 'notEmitted'
  /** The action is in the app's operators, or in redux-observable's queue. */
  | 'inTransit'
  /** A `bufferAtom` holds the action, and will report when it emits or drops it. */
  | 'buffered'
  /** A `bufferAtom` was cancelled or failed while it held the action. */
  | 'dropped'
  /** The action has reached the middleware. Any later action with the same link is a copy. */
  | 'arrived'
  /**
   * An equal action without `meta` arrived and was taken for this one. If the original arrives later,
   * it is reduced as an ordinary action.
   */
  | 'matchedByCopy'
  /** The action was overruled or delivered another way. If it still arrives, it is not reduced. */
  | 'discarded';

/**
 * One begin, commit, revert or id swap that an operator has created. The action links back to this
 * object under `meta`. It is a class because Immer would walk into a plain object there and freeze it.
 */
export class Emission {
  readonly tracker: DeliveryTracker;
  readonly action: Action;
  /** `undefined` for an id swap. */
  readonly phase: TransactionTag['phase'] | undefined;
  /** Change this only through `DeliveryTracker.setStatus`. */
  status: DeliveryStatus = 'notEmitted';
  /** True from when `ReplayBatcher` is offered the action until the action first arrives. */
  isOfferedToBatch = false;

  constructor(tracker: DeliveryTracker, action: Action) {
    this.tracker = tracker;
    this.action = withMeta(action, { [LINK]: this });
    this.phase = tagOf(action)?.phase;
  }

  /** True while the store is still waiting for the action. */
  get isExpected(): boolean {
    const { status } = this;
    return status !== 'arrived' && status !== 'matchedByCopy' && status !== 'discarded';
  }
}

/** Follows an action's link. An action that was written by hand, or has lost its `meta`, has none. */
export function emissionOf(action: Action): Emission | undefined {
  return metaOf(action)?.[LINK] as Emission | undefined;
}

import type { ResumableSubscription } from '../../operators/ResumableSubscription';
import type { Transaction } from '../../transaction/Transaction';
import type { Decision } from '../../transaction/decision';
import type { Sender } from '../sending/Sender';
import type { StoredOutcome } from '../storage/outcome';
import type { WriteRecord } from '../storage/writeRecord';

/** One write, as this tab knows it. It may outlive several transactions, as when its epic restarts. */
export interface Write {
  /** The random string that names the write in storage. It has nothing to do with an operator's `key`. */
  readonly key: string;
  /** The sequence number at which this tab learnt of the write, or 0 if it was stored before the page loaded. */
  sequence: number;
  record: WriteRecord;
  /** How the write finished. It is pending for as long as it has none. */
  decision?: Decision;
  /** The stored form of `decision`, for as long as that is stored. */
  outcome?: StoredOutcome | undefined;
  /** Present while one of this tab's operators runs the write. */
  running?: Running | undefined;
  /** Its trigger came while the outbox was restoring, and has yet to reach its operator. */
  isWaitingForRestore?: boolean;
  /** The store's confirmed state has the commit of this write. */
  isApplied?: boolean;
  /** Why no operator can run the write. Each reason is reported once. */
  problem?: 'no-operator' | 'damaged';
}

export interface Running {
  readonly transaction: Transaction;
  readonly subscription: ResumableSubscription;
  readonly sender: Sender;
}

/** The order in which writes were made. It is the same in every tab. */
export function byOrder(a: Write, b: Write): number {
  return a.record.order - b.record.order || (a.key < b.key ? -1 : 1);
}

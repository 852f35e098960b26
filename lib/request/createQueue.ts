import { queueScheduler, type Observable } from 'rxjs';
import { checkCount, checkOptionsOf } from '../actions/check';
import { TransactionGroup } from '../transaction/TransactionGroup';
import type { AddOn } from '../transaction/AddOn';
import type { Transaction } from '../transaction/Transaction';
import { KeyedQueue } from './KeyedQueue';

/** What `refresh` needs from a queue whose writes are also made in other tabs, or before a reload. */
export interface SharedWrites {
  /** Emits once the queue has the stored writes. No read may start before that. */
  readonly writesLoaded$: Observable<unknown>;
  /** Emits when the data may be out of date. A read in flight is dropped, and a new one made. */
  readonly stale$?: Observable<unknown>;
  /** Stops the other tabs from sending new writes, until the returned function is called. */
  blockOtherTabs(): () => void;
  /**
   * Reports that a read has succeeded. It emits, perhaps synchronously, once the queue has every write
   * that another tab has sent so far. Only then is it known whether the read overlapped a write.
   */
  confirmRead?(): Observable<unknown>;
}

/** Sends requests with the same key one at a time, in the order of their triggers. */
export interface Queue {
  /** @internal The add-ons for each transaction in the queue. */
  readonly addOns: readonly AddOn[];
  /** @internal The queue's transactions, which `refresh` observes. */
  readonly group: TransactionGroup;
  /** @internal Only an outbox's queue has this, because other tabs also send its writes. */
  readonly sharedWrites?: SharedWrites;
}

/** A gate that keeps the number of requests in flight within a limit. */
function limitParallel(parallel: number): AddOn {
  const inFlight = new Set<Transaction>();
  const waiting = new Set<Transaction>();

  function wakeWaiting(): void {
    for (const transaction of waiting) {
      if (inFlight.size >= parallel) return;
      waiting.delete(transaction);
      transaction.wake();
    }
  }

  return {
    gate(transaction) {
      return inFlight.size < parallel || inFlight.has(transaction)
        ? undefined
        : { reason: 'parallelLimit' };
    },
    blocked: (transaction) => waiting.add(transaction),
    observe(transaction, { event, update }) {
      if (event === 'send' || event === 'reserve') inFlight.add(transaction);
      if (event === 'send' || event === 'decide') waiting.delete(transaction);
      // A cancelled request frees its slot only when it is released, because the waiting requests may
      // be cancelled in the same tick.
      const hasFinished = event === 'decide' && transaction.decision?.reason !== 'cancelled';
      const isOver =
        hasFinished || event === 'retry' || event === 'unreserve' || event === 'release';
      if (isOver && inFlight.delete(transaction)) {
        update.defer(() => queueScheduler.schedule(wakeWaiting));
      }
    },
  };
}

/**
 * Makes a queue for several `optimistic` operators to share, so that one row's writes reach the
 * server in order whichever epic sends them. `parallel` caps the requests in flight across all keys.
 * Make one for each store.
 *
 * @example
 * const queue = createQueue({ parallel: 6 });
 * optimistic(api.rename, { queue, key: (action) => action.payload.id });
 * optimistic(api.remove, { queue, key: (action) => action.payload.id });
 */
export function createQueue(options: { parallel?: number | undefined } = {}): Queue {
  checkOptionsOf('createQueue', options, ['parallel']);
  const { parallel = Infinity } = options;
  checkCount('parallel', parallel, 1);
  const group = new TransactionGroup();
  const limit = parallel === Infinity ? [] : [limitParallel(parallel)];
  return { addOns: [new KeyedQueue(), ...limit, group], group };
}

import { Subscription, asapScheduler, takeWhile, type Observable, type Subscriber } from 'rxjs';
import type { Action } from '../actions/action';
import { asOne } from '../actions/atom';
import { CANCELLED, LINK, type Handle, type Verdict } from '../actions/link';
import type { TransactionId, TransactionTag } from '../actions/tag';
import { mark } from '../actions/transaction';
import { deliver } from './deliver';

/**
 * A transaction as its operator runs it. Ending takes two steps, `end` and `release`, with the
 * emission between them, so that many can end as one atom before any abort or queue reacts.
 */
export interface Transaction extends Handle {
  sent: boolean;
  /** Whatever must stop when it is released. */
  readonly work: Subscription;
  /** What `end` returned. */
  ending?: Action[];
  /** Makes the update that ends it, once. Temporary ids wrap this, to settle its dependents too. */
  conclude(verdict: Verdict): Action[];
  /** Ends it, emits that, and releases it. */
  finish(verdict: Verdict): void;
}

/** Immer and the like walk into plain objects under an action's `meta`, and freeze them. */
class Opaque {}

export function tag(
  transaction: Transaction,
  action: Action,
  fields: Partial<TransactionTag>,
): Action {
  return mark(action, { transaction: { id: transaction.id, ...fields }, [LINK]: transaction });
}

export function tagEnding(transaction: Transaction, action: Action, fields?: object): Action {
  const { reason } = transaction.verdict!;
  const { sent } = transaction;
  return tag(
    transaction,
    action,
    reason ? { phase: 'revert', reason, sent } : { phase: 'commit', ...fields },
  );
}

/** One subscription to an operator. It sees to it that every begin ends, however the stream does. */
export type Outlet = [
  create: (id: TransactionId, conclude: Transaction['conclude']) => Transaction,
  /** Opens a transaction, if it is new, and emits its begin. */
  begin: (transaction: Transaction, actions: Action[]) => void,
  /** Feeds the source to `next`. The output ends as the source does, once nothing is open. */
  listen: (source: Observable<Action>, next?: (action: Action) => void) => void,
  /** Begun, and not yet both released and ended in the store. */
  open: ReadonlyMap<TransactionId, Transaction>,
];

export function createOutlet(owner: object, subscriber: Subscriber<Action>): Outlet {
  const open = new Map<TransactionId, Transaction>();
  /** The source, and each transaction that is not released. */
  let active = 1;

  function deactivate(): void {
    if (!--active) subscriber.complete();
  }

  function send(transaction: Transaction, actions: Action[]): void {
    if (!actions.length) return;
    if (subscriber.closed) deliver(transaction, asOne(actions));
    else subscriber.next(asOne(actions));
  }

  function create(id: TransactionId, conclude: Transaction['conclude']): Transaction {
    const transaction: Transaction = Object.assign(new Opaque(), {
      owner,
      id,
      sent: false,
      work: new Subscription(),
      conclude,
      end(verdict) {
        if (transaction.verdict) return [];
        transaction.verdict = verdict;
        return (transaction.ending = transaction.conclude(verdict));
      },
      release() {
        transaction.work.unsubscribe();
        if (open.get(id) === transaction && (transaction.settled || !transaction.dispatch)) {
          open.delete(id);
        }
      },
      finish(verdict) {
        if (transaction.verdict) return;
        // The middleware may release it during the emission, which must not complete the output yet.
        active++;
        send(transaction, transaction.end(verdict));
        transaction.release();
        deactivate();
      },
    } satisfies Transaction);
    return transaction;
  }

  function begin(transaction: Transaction, actions: Action[]): void {
    active++;
    transaction.work.add(deactivate);
    open.set(transaction.id, transaction);
    send(transaction, actions);
  }

  function listen(source: Observable<Action>, next?: (action: Action) => void): void {
    // `takeWhile` stops a synchronous source, which runs before its subscription can be closed.
    const subscription = source.pipe(takeWhile(() => !subscriber.closed)).subscribe({
      next,
      error(error: unknown) {
        // All end before any is released, or releasing one would send the next in its queue.
        const endings = [...open.values()].map(
          (ending) => [ending, ending.end(CANCELLED)] as const,
        );
        for (const ending of endings) send(...ending);
        subscriber.error(error);
      },
      complete: deactivate,
    });
    subscriber.add(subscription);
  }

  subscriber.add(() => {
    if (!active) return;
    const left = [...open.values()];
    const joined = left.filter((transaction) => transaction.dispatch);
    const reverts = joined.flatMap((transaction) => transaction.end(CANCELLED));
    for (const transaction of left) send(transaction, transaction.end(CANCELLED));
    for (const transaction of left) transaction.release();
    send(joined[0]!, reverts);
    // By the end of the tick redux-observable's queue is empty, so an ending that has not arrived
    // was lost in an operator downstream. If it turns up after all, it is dropped.
    asapScheduler.schedule(() => {
      for (const transaction of left) {
        if (!transaction.dispatch || transaction.settled) continue;
        send(transaction, transaction.ending!);
        transaction.muted = true;
      }
    });
  });

  return [create, begin, listen, open];
}

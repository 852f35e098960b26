import type { Action } from '../actions/action';
import type { Key } from '../actions/tag';
import { uniqueId } from '../actions/uniqueId';
import { nextSequence } from '../middleware/dispatchRecords';
import { StoreUpdate } from '../transaction/StoreUpdate';
import type { Transaction } from '../transaction/Transaction';
import { OptimisticSubscription, type TransactionExtras } from './OptimisticSubscription';

/**
 * A subscription to `outbox.optimistic`, which can also take over writes from storage. It is a subclass
 * so that an app without the outbox doesn't bundle these methods.
 */
export class ResumableSubscription extends OptimisticSubscription {
  readonly #subscribedAt = nextSequence();

  /**
   * Opens a transaction for a write that was made in another tab or before a reload, without applying
   * `concurrency` again. A `revertAll()` cancels it if that came after both this subscription and the
   * sequence number `madeAt`. Throws if one of the app's callbacks does.
   */
  resume(given: Action, { id, addOn }: TransactionExtras, madeAt: number): void {
    const trigger = this.operator.options.tempIds?.resolve(given) ?? given;
    const prepared = this.prepare(trigger, this.keyOf(trigger), id, [addOn], { isRepeated: true });
    const update = new StoreUpdate();
    this.emitter.open({ ...prepared, startedAt: Math.max(this.#subscribedAt, madeAt) }, update);
    this.emitter.emit(update);
  }

  /** Throws what `resume` would throw for this trigger, and starts nothing. */
  checkTrigger(given: Action): void {
    const trigger = this.operator.options.tempIds?.resolve(given) ?? given;
    this.prepare(trigger, this.keyOf(trigger), uniqueId(), []);
  }

  /** Records the real ids of rows that were created in another tab or before a reload. */
  addRealIds(realIds: Readonly<Record<string, Key>>): void {
    const { tempIds } = this.operator.options;
    for (const [temp, real] of Object.entries(realIds)) {
      for (const swap of tempIds?.recordRealId(temp, real) ?? []) this.emitter.emitUntracked(swap);
    }
  }

  /** Moves a transaction behind all others, both in the ledger and in its queue. */
  moveToBack(transaction: Transaction): void {
    const { trigger, key } = transaction.target;
    const update = new StoreUpdate();
    const begin = this.createBegin(trigger, key, transaction.id, { isRepeated: true });
    transaction.retarget({ order: nextSequence() }, update);
    this.emitter.addBegin(transaction.id, begin, update);
    this.emitter.emit(update);
  }
}

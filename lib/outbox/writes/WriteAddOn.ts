import type { ResumableSubscription } from '../../operators/ResumableSubscription';
import type { AddOn, Change, Wait } from '../../transaction/AddOn';
import type { Transaction } from '../../transaction/Transaction';
import type { StoreUpdate } from '../../transaction/StoreUpdate';
import { STOPPED, type Decision } from '../../transaction/decision';
import type { OutboxContext } from '../context';
import { Sender, lockForNewWrite } from '../sending/Sender';
import { isCommit } from '../storage/outcome';
import { toStorable } from '../storage/writeRecord';
import type { Write } from './Write';
import { abandonRows, finishWrite, isUnwanted } from './finishWrite';

/**
 * The superseded write in each update. The write that supersedes it begins in the same update, and
 * finds it here.
 */
const superseded = new WeakMap<StoreUpdate, Write>();

const senders = new WeakMap<Transaction, Sender>();

export function senderOf(transaction: Transaction): Sender | undefined {
  return senders.get(transaction);
}

/** Ties one transaction to its write: stores the write as it begins, and finishes it as it settles. */
export class WriteAddOn implements AddOn {
  readonly #context: OutboxContext;
  readonly #write: Write;
  readonly #subscription: ResumableSubscription;
  /** The transaction comes from a trigger, and not from a stored record. */
  readonly #isNew: boolean;
  /** The transaction shows a commit that happened in another tab, or before a reload. */
  readonly #isReplay: boolean;
  #sender: Sender | undefined;

  constructor(
    context: OutboxContext,
    write: Write,
    subscription: ResumableSubscription,
    isNew: boolean,
  ) {
    this.#context = context;
    this.#write = write;
    this.#subscription = subscription;
    this.#isNew = isNew;
    this.#isReplay = !!write.decision;
  }

  gate(): Wait | undefined {
    return this.#sender?.gate();
  }

  blocked(): void {
    this.#sender?.blocked();
  }

  prepare(): boolean {
    return !!this.#sender?.prepare();
  }

  observe(transaction: Transaction, { event, update }: Change): void {
    const { decision } = transaction;
    if (event === 'open') this.#open(transaction, update);
    this.#sender?.observe(event);
    if ((event === 'start' || event === 'retarget') && !decision) this.#storeRealIds();
    if (event === 'decide' && decision?.reason === 'superseded') {
      superseded.set(update, this.#write);
    }
    if (event === 'settle' && decision) update.defer(() => this.#settled(transaction, decision));
  }

  #open(transaction: Transaction, update: StoreUpdate): void {
    const { writes, operators } = this.#context;
    const write = this.#write;
    const sender = (this.#sender = new Sender(this.#context, write, transaction));
    senders.set(transaction, sender);
    write.running = { transaction, subscription: this.#subscription, sender };
    write.isWaitingForRestore = false;
    for (const tempId of operators.createdBy(write.record)) {
      writes.abandonedRows.delete(tempId);
      writes.rowsBeingCreated.add(tempId);
    }
    if (!this.#isNew) return writes.index(write);

    // The operator may have merged the trigger with an earlier one, or put real ids into it.
    const trigger = toStorable(transaction.target.trigger);
    const lock = write.record.lock ?? lockForNewWrite(this.#context);
    write.record = { ...write.record, trigger, ...(lock && { lock }) };
    writes.store(write, superseded.get(update));
  }

  /** Stores the known real ids in the record, so that it can be sent after a reload without its create. */
  #storeRealIds(): void {
    const { writes, operators } = this.#context;
    const { record } = this.#write;
    // Rows that this outbox is still creating are skipped. `finishWrite` stores their real ids,
    // which must not reach storage before the outcome of the write that creates them.
    const missing = [...writes.tempIdsOf(this.#write)].filter(
      (id) => record.realIds?.[id] === undefined && !writes.rowsBeingCreated.has(id),
    );
    const found = operators.realIdsOf(record, missing);
    if (found) writes.update(this.#write, { realIds: { ...record.realIds, ...found } });
  }

  /** The store has the transaction's commit or revert. */
  #settled(transaction: Transaction, decision: Decision): void {
    const context = this.#context;
    const { writes, operators, restorer } = context;
    const write = this.#write;
    const isCommitted = !decision.reason;
    // The tab that made the write may know a create that this tab doesn't, so it is left to that tab.
    const isLeftToOthers = decision.createUnknown && !this.#sender?.hasLock;
    write.running = undefined;
    writes.toApply.delete(write);
    for (const tempId of operators.createdBy(write.record)) writes.rowsBeingCreated.delete(tempId);
    if (isCommitted) write.isApplied = true;

    if (write.decision && !(isCommitted && write.outcome?.reason)) {
      const hasMissedCommit = !isCommitted && isCommit(write.outcome);
      if (hasMissedCommit && (!this.#isReplay || decision.stopped)) writes.toApply.add(write);
      if (isUnwanted(context, write, decision)) abandonRows(context, write);
      if (writes.toApply.has(write)) restorer.schedule();
    } else if (decision.stopped || isLeftToOthers) {
      writes.index(write);
      if (decision.stopped) restorer.schedule();
    } else {
      // If a rebase or a hand-written commit has confirmed the write, its request's failure loses nothing.
      finishWrite(context, write, transaction.included && !isCommitted ? STOPPED : decision);
      // The server may have applied the failed write that this one retries. If a read has shown
      // that, the change is now in the state twice, so `refresh` must read again.
      if (isCommitted && write.record.reusesId) context.stale$.next();
    }
    this.#sender?.stop();
    writes.changed$.next();
  }
}

import { listKeys, type Key } from '../actions/tag';
import type { AddOn, Change, Transaction, Wait } from '../transaction/Transaction';
import type { Update } from '../transaction/Update';
import type { Verdict } from '../transaction/verdict';
import { Sender } from './Sender';
import { expiry } from './expiry';
import { merge, portable, type WriteRecord } from './record';
import type { Surroundings } from './surroundings';

/** What a write asks of the roster that it is on. */
export interface Keeper {
  /** The real ids that the store has for the rows that it names. */
  realIdsOf(record: WriteRecord): Record<string, Key>;
  /** It has a transaction now, or has lost that and kept its record. */
  moved(write: Write): void;
  /** Its order has grown while it is running. */
  setBack(write: Write): void;
  /** It is over, and its record is about to be deleted. */
  ending(write: Write, verdict: Verdict): void;
}

/** The key of the write that each update supersedes, for the write that begins in it. */
const superseded = new WeakMap<Update, string>();

/** One write and its record, which outlast the transactions that it has in a tab. It is their last gate. */
export class Write implements AddOn {
  readonly key: string;
  readonly sender: Sender;
  /** The `tick` at which this tab heard another make it. What was stored is older than any. */
  madeAt = 0;
  readonly #around: Surroundings;
  readonly #keeper: Keeper;
  readonly #expiry: AddOn;
  #record: WriteRecord;
  #isNew: boolean;
  #isStorable = true;
  #heardOrder = 0;
  /** The verdict that another tab gave it. */
  #heard: Verdict | undefined;
  #onConcluded: (() => void) | undefined;

  constructor(
    key: string,
    record: WriteRecord,
    isNew: boolean,
    around: Surroundings,
    keeper: Keeper,
  ) {
    this.key = key;
    this.sender = new Sender(key, around);
    this.#record = record;
    this.#isNew = isNew;
    this.#around = around;
    this.#keeper = keeper;
    this.#expiry = expiry(this, around);
  }

  get record(): WriteRecord {
    return this.#record;
  }

  /** Where the channel has put it. Only its own tab stores that, for all of its writes at once. */
  get order(): number {
    return Math.max(this.#record.order, this.#heardOrder);
  }

  get transaction(): Transaction | undefined {
    return this.sender.transaction;
  }

  /** Made in this tab, from a trigger that its operator has yet to take. */
  get isNew(): boolean {
    return this.#isNew;
  }

  gate(transaction: Transaction): Wait | undefined {
    const { valve, sequence } = this.#around;
    const wait = this.#expiry.gate?.(transaction) ?? valve.gate(transaction);
    if (wait) return wait;
    return sequence.isPlaced(this) ? this.sender.gate(transaction) : { reason: 'storage' };
  }

  observe(transaction: Transaction, change: Change): void {
    const { event, update } = change;
    const { verdict, target } = transaction;
    this.#expiry.observe?.(transaction, change);
    this.#around.valve.observe(transaction, change);
    this.sender.observe(transaction, change);
    if (event === 'open' && this.#isNew) {
      const replaces = superseded.get(update);
      const trigger = portable(target.trigger);
      const realIds = this.#around.records.unsavedRealIds(listKeys(target.key ?? []));
      this.#record = {
        ...this.#record,
        trigger,
        ...(replaces && { replaces }),
        ...(realIds && { realIds }),
      };
      this.#enter();
      this.#introduce();
      this.#store();
    } else if (event === 'start') {
      this.keepRealIds();
      if (this.#record.sent) this.sender.hearSend();
      this.#keeper.moved(this);
    } else if (event === 'send' && !this.#record.sent) {
      this.#save({ sent: true });
    } else if (event === 'retarget' && !verdict) {
      this.keepRealIds();
    } else if (event === 'decide' && verdict?.reason === 'superseded') {
      superseded.set(update, this.key);
    } else if (event === 'settle' && verdict) {
      update.afterwards(() => this.#conclude(verdict));
    }
  }

  /** Stores a new write whose trigger has to wait. No other tab hears of it until it begins. */
  reserve(): void {
    this.#enter();
    this.#store();
  }

  /** Its trigger never reached its operator. It is now a stored write like any other. */
  strand(): void {
    this.#introduce();
    this.sender.stop();
    this.#keeper.moved(this);
  }

  reorder(order: number): void {
    this.#save({ order });
    if (this.transaction) this.#keeper.setBack(this);
  }

  keepRealIds(found = this.#keeper.realIdsOf(this.#record)): void {
    const { realIds: known = {} } = this.#record;
    const realIds = { ...known, ...found };
    if (Object.keys(realIds).length > Object.keys(known).length) this.#save({ realIds });
  }

  /** Ends it for good. If that is for its transaction to do, it returns that, for the caller to finish. */
  end(verdict: Verdict, heard = false): Transaction | undefined {
    if (heard) this.#heard = verdict;
    const { transaction } = this;
    if (transaction && !transaction.verdict) return transaction;
    if (!transaction || transaction.verdict?.reason) this.#remove(verdict);
    return undefined;
  }

  /** Resolves when the store has its ending, if that is on its way. */
  concluded(): Promise<void> {
    return new Promise((resolve) => {
      if (this.transaction?.state === 'decided') this.#onConcluded = resolve;
      else resolve();
    });
  }

  hearRecord(record: WriteRecord, order: number): void {
    this.#record = merge(this.#record, record);
    this.#heardOrder = Math.max(this.#heardOrder, order);
    // That tab has stored real ids, and with them an order that is out of date.
    if (record.order < this.#record.order && this.sender.hasClaim) this.#save({});
  }

  hearSend(): void {
    this.#record = { ...this.#record, sent: true };
    this.sender.hearSend();
  }

  #enter(): void {
    this.#around.sequence.add(this);
    this.sender.claim();
    this.#isStorable &&= this.#around.journal.canHold(this.#record);
  }

  /** Tells the other tabs of it. When this tab has heard that too, its order is settled. */
  #introduce(): void {
    const { records, sequence } = this.#around;
    this.#isNew = false;
    records.introduce(this.key, this.#record, () => {
      sequence.place(this);
      this.transaction?.wake();
    });
  }

  /** Other tabs are told first, as the page may be closing. */
  #save(fields: Partial<WriteRecord>): void {
    this.#record = { ...this.#record, ...fields };
    this.#announce();
    this.#store();
  }

  /** They are told again after, for a tab that opened in between. */
  #store(): void {
    if (this.#isStorable) this.#around.records.save(this.key, this.#record, () => this.#announce());
  }

  #announce(): void {
    if (!this.#isNew) this.#around.records.announce(this.key, this.#record);
  }

  /** The store has its ending. */
  #conclude(verdict: Verdict): void {
    this.#onConcluded?.();
    if (this.#around.records.hasEnded(this.key)) return;
    if (verdict.stopped) {
      this.sender.stop();
      this.#keeper.moved(this);
    } else if (verdict.unheardOf && !this.sender.hasClaim) {
      // The tab that made it may know the create that this one doesn't. Its lock says if it lives.
      this.sender.release();
      this.sender.claim(() => this.#remove(verdict));
    } else {
      this.#remove(verdict);
    }
  }

  #remove(verdict: Verdict): void {
    const { records, sequence } = this.#around;
    if (records.hasEnded(this.key)) return;
    if (this.#isNew) sequence.delete(this);
    this.#keeper.ending(this, verdict);
    const news = verdict === this.#heard ? undefined : verdict;
    records.delete(this.key, this.#record, news, () => this.sender.release());
  }
}

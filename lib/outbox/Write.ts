import { asyncScheduler, type Subscription } from 'rxjs';
import { serializeError } from '../actions/error';
import type { Key } from '../actions/tag';
import { after } from '../request/time';
import type { AddOn, Change, Transaction, Wait } from '../transaction/Transaction';
import type { Update } from '../transaction/Update';
import type { Verdict } from '../transaction/verdict';
import { Claim } from './Claim';
import type { Journal } from './Journal';
import type { Records } from './Records';
import type { Valve } from './Valve';
import { problem, type Report } from './problem';
import { portable, type WriteRecord } from './record';
import type { Tabs } from './tabs';

/** What the writes of one outbox share. */
export interface Surroundings {
  readonly journal: Journal;
  readonly records: Records;
  readonly tabs: Tabs | undefined;
  readonly valve: Valve;
  readonly report: Report;
  readonly maxAge: number;
}

/** What a write asks of the roster that it is on. */
export interface Keeper {
  /** The real ids that the store has for the rows that it names. */
  realIdsOf(record: WriteRecord): Record<string, Key>;
  /** It has a transaction now, or has lost that and kept its record. */
  moved(write: Write): void;
  /** It is over, and its record is about to be deleted. */
  ending(write: Write, verdict: Verdict): void;
}

/** The key of the write that each update supersedes, for the write that begins in it. */
const superseded = new WeakMap<Update, string>();

/** One stored write. It outlasts the transactions that it has in a tab, and is their last gate. */
export class Write implements AddOn {
  readonly key: string;
  readonly #around: Surroundings;
  readonly #keeper: Keeper;
  readonly #claim: Claim;
  #record: WriteRecord;
  #transaction: Transaction | undefined;
  /** Made in this tab, from a trigger that its operator has yet to take. */
  #isNew: boolean;
  #isStorable = true;
  #storage: 'unasked' | 'flushing' | 'flushed' = 'unasked';
  #expiry: Subscription | undefined;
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
    this.#record = record;
    this.#isNew = isNew;
    this.#around = around;
    this.#keeper = keeper;
    this.#claim = new Claim(key, around.tabs, around.journal);
  }

  get record(): WriteRecord {
    return this.#record;
  }

  /** None while no operator of this tab is running it. */
  get transaction(): Transaction | undefined {
    return this.#transaction;
  }

  get isNew(): boolean {
    return this.#isNew;
  }

  gate(transaction: Transaction): Wait | undefined {
    if (this.#expireIfOld(transaction)) return { reason: 'storage' };
    const wait = this.#around.valve.gate(transaction);
    if (wait) return wait;
    if (!this.#claim.isHeld) {
      this.#claim.request(() => this.#takeOver());
      return { reason: this.#claim.isContested ? 'tab' : 'storage' };
    }
    // Its own record must be stored, and those of the writes ahead of it gone.
    if (this.#storage === 'unasked') {
      this.#around.journal.whenFlushed(() => {
        const wasClosed = this.#storage === 'flushing';
        this.#storage = 'flushed';
        if (wasClosed) transaction.wake();
      });
    }
    if (this.#storage === 'flushed') return undefined;
    this.#storage = 'flushing';
    return { reason: 'storage' };
  }

  observe(transaction: Transaction, change: Change): void {
    const { event, update } = change;
    const { valve, tabs } = this.#around;
    const { verdict, lastError, target } = transaction;
    const { key } = this;
    valve.observe(transaction, change);
    if (event === 'open') {
      this.#transaction = transaction;
      if (this.#isNew) this.#store({ trigger: portable(target.trigger) }, superseded.get(update));
      this.#isNew = false;
    } else if (event === 'start') {
      this.#start(transaction);
    } else if (event === 'send') {
      tabs?.post({ type: 'send', key });
      if (!this.#record.sent) this.#save({ sent: true }, true);
    } else if (event === 'retry' && this.#claim.isHeld) {
      tabs?.post({ type: 'retry', key, error: serializeError(lastError) });
      this.review();
    } else if (event === 'retarget' && !verdict) {
      this.keepRealIds();
    } else if (event === 'decide' && verdict?.reason === 'superseded') {
      superseded.set(update, key);
    } else if (event === 'settle' && verdict) {
      update.afterwards(() => this.#conclude(verdict));
    }
  }

  /** Stores a new write whose trigger has to wait. No other tab hears of it until it begins. */
  reserve(): void {
    this.#claim.request(() => this.#takeOver(), true);
    this.#isStorable = this.#around.journal.canHold(this.#record);
    this.#save({}, true);
  }

  /** Its trigger never reached its operator. It is now a stored write like any other. */
  strand(): void {
    this.#isNew = false;
    this.#letGo();
    this.#keeper.moved(this);
  }

  reorder(order: number): void {
    this.#save({ order }, true);
  }

  keepRealIds(found = this.#keeper.realIdsOf(this.#record)): void {
    const { realIds: known = {} } = this.#record;
    const realIds = { ...known, ...found };
    if (Object.keys(realIds).length > Object.keys(known).length) this.#save({ realIds });
  }

  /** A paused tab lets go of what it is not sending, so that a tab with a fresh log-in can. */
  review(): void {
    if (this.#transaction?.state === 'waiting' && this.#around.valve.isPaused) {
      this.#claim.release();
    }
  }

  /** Leaves it to other tabs, once storage is up to date. */
  #letGo(): void {
    this.#around.journal.whenFlushed(() => {
      if (!this.#transaction) this.#claim.release();
    });
  }

  /** Ends it for good. If that is for its transaction to do, it returns that, for the caller to finish. */
  end(verdict: Verdict, heard = false): Transaction | undefined {
    if (heard) this.#heard = verdict;
    const transaction = this.#transaction;
    if (transaction && !transaction.verdict) return transaction;
    if (!transaction || transaction.verdict?.reason) this.#remove(verdict);
    return undefined;
  }

  /** Resolves when the store has its ending, if that is on its way. */
  concluded(): Promise<void> {
    return new Promise((resolve) => {
      if (this.#transaction?.state === 'decided') this.#onConcluded = resolve;
      else resolve();
    });
  }

  hearRecord(record: WriteRecord): void {
    const { sent, realIds } = this.#record;
    const merged = { ...record, realIds: { ...realIds, ...record.realIds } };
    this.#record = { ...(realIds ? merged : record), ...(sent ? { sent } : {}) };
  }

  hearSend(): void {
    this.#record = { ...this.#record, sent: true };
    if (this.#transaction?.state !== 'waiting') return;
    this.#transaction.sendElsewhere();
    if (this.#claim.isHeld) this.#takeOver();
    else this.#claim.request(() => this.#takeOver());
  }

  hearRetry(error: unknown): void {
    if (!this.#claim.isHeld) this.#transaction?.retry(error);
  }

  #store(fields: Partial<WriteRecord>, replaces: string | undefined): void {
    this.#record = { ...this.#record, ...fields, ...(replaces ? { replaces } : {}) };
    this.#claim.request(() => this.#takeOver(), true);
    this.#isStorable &&= this.#around.journal.canHold(this.#record);
    this.#save({});
  }

  #save(fields: Partial<WriteRecord>, quietly = false): void {
    const { records } = this.#around;
    this.#record = { ...this.#record, ...fields };
    if (this.#isStorable) records.save(this.key, this.#record, { quietly });
    else if (!quietly) records.announce(this.key, this.#record);
  }

  #start(transaction: Transaction): void {
    const { sent, time } = this.#record;
    const left = Math.max(0, time + this.#around.maxAge - asyncScheduler.now());
    if (sent) this.hearSend();
    else if (left < Infinity) {
      this.#expiry = after(left + 1).subscribe(() => this.#expireIfOld(transaction));
    }
    this.#keeper.moved(this);
  }

  /** It is this tab's to send. If another was sending it, that attempt is lost, and its fate unknown. */
  #takeOver(): void {
    this.#transaction?.retry(undefined);
    this.#transaction?.wake();
  }

  #expireIfOld(transaction: Transaction): boolean {
    const { id, sent, time } = this.#record;
    const { maxAge, report } = this.#around;
    if (sent || transaction.verdict || asyncScheduler.now() - time <= maxAge) return false;
    const tooOld = problem('too-old', `the write "${id}" was not sent within maxAge.`, id);
    report(tooOld);
    transaction.finish({ reason: 'timeout', error: tooOld.error });
    return true;
  }

  /** The store has its ending. */
  #conclude(verdict: Verdict): void {
    this.#expiry?.unsubscribe();
    this.#onConcluded?.();
    if (verdict.stopped) {
      this.#transaction = undefined;
      this.#storage = 'unasked';
      this.#letGo();
      this.#keeper.moved(this);
    } else if (verdict.unheardOf && !this.#claim.isHeld) {
      // The tab that made it may know the create that this one doesn't. Its lock says if it lives.
      this.#claim.release();
      this.#claim.request(() => this.#remove(verdict));
    } else {
      this.#remove(verdict);
    }
  }

  #remove(verdict: Verdict): void {
    const { records } = this.#around;
    if (records.hasEnded(this.key)) return;
    this.#keeper.ending(this, verdict);
    const news = verdict === this.#heard ? undefined : verdict;
    records.delete(this.key, this.#record, news, () => this.#claim.release());
  }
}

import { Subject, asyncScheduler } from 'rxjs';
import type { Action } from '../../actions/action';
import type { Key, TransactionId } from '../../actions/tag';
import { uniqueId } from '../../actions/uniqueId';
import { nextSequence } from '../../middleware/dispatchRecords';
import { findTempIds } from '../../temp-ids/createReplacer';
import { problem, type OutboxProblem, type Report } from '../problem';
import type { StorageSync } from '../storage/StorageSync';
import type { StorageChange } from '../storage/adapter';
import { FORMAT, OUTCOME, WRITE, relatedKeys } from '../storage/keys';
import { isCommit, isInFailedList } from '../storage/outcome';
import { toStorable, type WriteRecord } from '../storage/writeRecord';
import type { Write } from './Write';

/** A stored write that this tab can't use. */
export interface Unusable {
  readonly id: TransactionId;
  readonly kind: OutboxProblem['kind'];
  /** As it was found. */
  readonly value: unknown;
}

/**
 * Orders are in milliseconds. With this step, 1,024 writes can be made in one millisecond before
 * their orders run ahead of the clock.
 */
const ORDER_STEP = 2 ** -10;

/** Every write that this tab knows of, indexed by its state. */
export class WriteRegistry {
  readonly changed$ = new Subject<void>();
  readonly failedChanged$ = new Subject<void>();
  /** The pending writes, and the finished ones whose outcome is stored with their record. */
  readonly byKey = new Map<string, Write>();
  readonly pending = new Set<Write>();
  /** The pending writes that wait for an operator to run them. */
  readonly idle = new Set<Write>();
  readonly failed = new Set<Write>();
  /** The finished writes whose decision has yet to reach this tab's store. */
  readonly toApply = new Set<Write>();
  /** The writes whose `order` another tab has changed since this tab's store was last updated. */
  readonly reordered = new Set<Write>();
  /** By storage key. */
  readonly unusable = new Map<string, Unusable>();
  /** The real ids that records and outcomes have given, by temporary id. */
  readonly realIds = new Map<string, Key>();
  /** The temporary ids of rows whose create was cancelled. A write to such a row is not kept as failed. */
  readonly abandonedRows = new Set<string>();
  /** The temporary ids of rows whose create is running in this tab. */
  readonly rowsBeingCreated = new Set<string>();
  /** How many commits this tab has seen, including those of other tabs. */
  commits = 0;
  readonly #storage: StorageSync;
  readonly #version: number;
  readonly #report: Report;
  readonly #byTempId = new Map<string, Set<Write>>();
  readonly #tempIdsOf = new WeakMap<Action, ReadonlySet<string>>();
  #highestOrder = 0;

  constructor(storage: StorageSync, version: number, report: Report) {
    this.#storage = storage;
    this.#version = version;
    this.#report = report;
  }

  /** A number above every order and finishing time that this tab has seen, and close to the clock. */
  nextOrder(): number {
    return (this.#highestOrder = Math.max(asyncScheduler.now(), this.#highestOrder + ORDER_STEP));
  }

  /** Makes a write for a trigger. It is neither listed nor stored until it is given to `store`. */
  draft(operator: string, trigger: Action, id?: TransactionId, key = uniqueId()): Write {
    const record: WriteRecord = {
      format: FORMAT,
      id: id ?? key,
      operator,
      version: this.#version,
      time: asyncScheduler.now(),
      order: this.nextOrder(),
      trigger: toStorable(trigger),
    };
    return { key, record, sequence: nextSequence() };
  }

  /** Stores a new write. The write that it supersedes or retries is deleted only once that is done. */
  store(write: Write, replaced?: Write): void {
    if (replaced) write.record = { ...write.record, ...this.#fieldsToReplace(replaced) };
    const { key, record } = write;
    const { cache } = this.#storage;
    if (!cache.isMemoryOnly(WRITE + key) && !this.#storage.canHold(record)) {
      cache.keepInMemory(WRITE + key);
      const message =
        `the storage can't hold the trigger of "${record.operator}" whole, so a restart would lose ` +
        'the write. Keep to plain data, or use a storage that holds such values.';
      this.#report(problem('storage', message, record.id));
    }
    // The replaced write is stored again unchanged, which puts both keys in one `KeyGroup`.
    // Deleting it then can't reach storage before the new write does.
    const changes = replaced ? [this.stageChange(replaced, {})] : [];
    this.#storage.set([[WRITE + key, record], ...changes]);
    this.index(write);
  }

  #fieldsToReplace(replaced: Write): Partial<WriteRecord> {
    const { replaces, alsoReplaces = [] } = replaced.record;
    const earlier = [...alsoReplaces, ...(replaces ? [replaces] : [])].filter((key) =>
      relatedKeys(WRITE + key).some((storageKey) => this.#storage.cache.mayBeStored(storageKey)),
    );
    if (replaced.decision) return { alsoReplaces: [...earlier, replaced.key] };
    return { replaces: replaced.key, ...(earlier.length && { alsoReplaces: earlier }) };
  }

  update(write: Write, fields: Partial<WriteRecord>): void {
    if (this.pending.has(write)) this.#storage.set([this.stageChange(write, fields)]);
  }

  /** Changes the record of a pending or failed write, and returns the change to store. */
  stageChange(write: Write, fields: Partial<WriteRecord>): StorageChange {
    const record = (write.record = { ...write.record, ...fields });
    if (!write.outcome) return [WRITE + write.key, record];
    write.outcome = { ...write.outcome, record };
    return [OUTCOME + write.key, write.outcome];
  }

  /** Brings the indexes in line with a write that has changed. */
  index(write: Write): void {
    const { key, record, decision, outcome } = write;
    const wasFailed = this.failed.has(write);
    setMember(this.pending, write, !decision);
    setMember(this.idle, write, !decision && !write.running && !write.isWaitingForRestore);
    setMember(this.failed, write, isInFailedList(outcome));
    if (!decision || outcome?.record) this.byKey.set(key, write);
    else this.byKey.delete(key);
    if (!write.running && !isCommit(outcome)) this.toApply.delete(write);

    for (const tempId of this.tempIdsOf(write)) {
      const writes = this.#byTempId.get(tempId) ?? new Set();
      setMember(writes, write, !decision || isInFailedList(outcome));
      if (writes.size) this.#byTempId.set(tempId, writes);
      else this.#byTempId.delete(tempId);
    }
    this.#highestOrder = Math.max(this.#highestOrder, record.order, outcome?.finishedAt ?? 0);
    if (wasFailed !== this.failed.has(write)) this.failedChanged$.next();
    this.changed$.next();
  }

  /** The temporary ids in a write's trigger. */
  tempIdsOf({ record: { trigger } }: Write): ReadonlySet<string> {
    const tempIds = this.#tempIdsOf.get(trigger) ?? findTempIds(trigger);
    this.#tempIdsOf.set(trigger, tempIds);
    return tempIds;
  }

  /** The pending and failed writes that name a row by this temporary id. */
  referringTo(tempId: string): Write[] {
    const writes = [...(this.#byTempId.get(tempId) ?? [])];
    return writes.filter((write) => this.pending.has(write) || this.failed.has(write));
  }

  /** Returns the changes that give these real ids to the stored writes that name their rows. */
  learnRealIds(realIds: Readonly<Record<string, Key>>): StorageChange[] {
    const changes: StorageChange[] = [];
    for (const [tempId, realId] of Object.entries(realIds)) {
      this.realIds.set(tempId, realId);
      for (const write of this.referringTo(tempId)) {
        const known = write.record.realIds;
        const isStored =
          known?.[tempId] === realId && !this.#storage.cache.isUnsaved(WRITE + write.key);
        if (isStored) continue;
        changes.push(this.stageChange(write, { realIds: { ...known, [tempId]: realId } }));
      }
    }
    return changes;
  }
}

function setMember<T>(set: Set<T>, item: T, isMember: boolean): void {
  if (isMember) set.add(item);
  else set.delete(item);
}

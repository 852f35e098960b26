import { asyncScheduler } from 'rxjs';
import type { Action } from '../actions/action';
import type { Key, TransactionId } from '../actions/tag';
import { uniqueId } from '../actions/uniqueId';
import { SUPERSEDED, type Verdict } from '../transaction/verdict';
import { Write, type Keeper, type Surroundings } from './Write';
import type { Message } from './messages';
import { unpackVerdict } from './messages';
import type { OutboxProblem } from './problem';
import { FORMAT, portable, readRecord, type Versioning, type WriteRecord } from './record';

/** A record that this tab can't use, as it was found. */
export interface Unusable {
  readonly value: unknown;
  readonly problem: OutboxProblem;
}

export interface RosterListener {
  realIdsOf(record: WriteRecord): Record<string, Key>;
  /** A write has no transaction: it has just been read or heard of, or its epic has stopped. */
  idle(write: Write): void;
  changed(): void;
}

/** Every write of one outbox that this tab knows of, running or not. */
export class Roster implements Keeper {
  readonly writes = new Map<string, Write>();
  /** Those of `writes` that no operator of this tab is running. */
  readonly idle = new Set<Write>();
  readonly unusable = new Map<string, Unusable>();
  readonly #around: Surroundings;
  readonly #versioning: Versioning;
  readonly #listener: RosterListener;
  #lastOrder = 0;

  constructor(around: Surroundings, versioning: Versioning, listener: RosterListener) {
    this.#around = around;
    this.#versioning = versioning;
    this.#listener = listener;
  }

  get lastOrder(): number {
    return this.#lastOrder;
  }

  nextOrder(): number {
    return (this.#lastOrder = Math.max(asyncScheduler.now(), this.#lastOrder + 1));
  }

  /** A write for a trigger. Nothing is stored or listed until it is reserved, or begins. */
  draft(operator: string, trigger: Action, ownId: TransactionId | undefined): Write {
    const key = uniqueId();
    const record: WriteRecord = {
      format: FORMAT,
      id: ownId ?? key,
      operator,
      version: this.#versioning.version,
      time: asyncScheduler.now(),
      order: this.nextOrder(),
      trigger: portable(trigger),
    };
    return new Write(key, record, true, this.#around, this);
  }

  reserve(write: Write): void {
    this.writes.set(write.key, write);
    write.reserve();
    this.#listener.changed();
  }

  /** Takes a record from storage or from another tab. */
  receive(key: string, value: unknown): void {
    const { records, report } = this.#around;
    if (records.hasEnded(key) || this.unusable.has(key)) return;
    const { record, problem } = readRecord(key, value, this.#versioning);
    const known = this.writes.get(key);
    if (known) return record ? known.hearRecord(record) : undefined;
    if (problem) {
      this.unusable.set(key, { value, problem });
      report(problem);
      return this.#listener.changed();
    }
    if (record.replaces) this.hearEnd(record.replaces, SUPERSEDED);
    const write = new Write(key, record, false, this.#around, this);
    this.#lastOrder = Math.max(this.#lastOrder, record.order);
    this.moved(write);
  }

  hear(message: Message & { key: string }): void {
    const { key } = message;
    if (message.type === 'write') this.receive(key, message.record);
    else if (message.type === 'send') this.writes.get(key)?.hearSend();
    else if (message.type === 'retry') this.writes.get(key)?.hearRetry(message.error);
    else if (message.type === 'end') this.hearEnd(key, unpackVerdict(message.verdict));
  }

  /** Deletes a record that can't be used, which only the app may ask for. */
  discardUnusable(key: string, verdict: Verdict): void {
    this.unusable.delete(key);
    this.#around.records.delete(key, {}, verdict);
    this.#listener.changed();
  }

  realIdsOf(record: WriteRecord): Record<string, Key> {
    return this.#listener.realIdsOf(record);
  }

  moved(write: Write): void {
    if (this.#around.records.hasEnded(write.key)) return;
    this.writes.set(write.key, write);
    if (write.transaction) {
      this.idle.delete(write);
    } else {
      this.idle.add(write);
      this.#listener.idle(write);
    }
    this.#listener.changed();
  }

  ending(write: Write, verdict: Verdict): void {
    this.writes.delete(write.key);
    this.idle.delete(write);
    // Those that are running get a new real id through their transactions.
    if (!verdict.reason) for (const idle of this.idle) idle.keepRealIds();
    this.#listener.changed();
  }

  hearEnd(key: string, verdict: Verdict): void {
    const write = this.writes.get(key);
    if (write) return write.end(verdict, { heard: true });
    if (this.unusable.delete(key)) this.#listener.changed();
    this.#around.records.noteEnded(key);
  }
}

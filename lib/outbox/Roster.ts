import { asyncScheduler } from 'rxjs';
import type { Action } from '../actions/action';
import { isPlain } from '../actions/plain';
import type { Key, TransactionId } from '../actions/tag';
import { uniqueId } from '../actions/uniqueId';
import { tick } from '../middleware/sightings';
import { Transaction } from '../transaction/Transaction';
import { CANCELLED, SUPERSEDED, type Verdict } from '../transaction/verdict';
import { Write, type Keeper } from './Write';
import { unpackVerdict, type Message } from './messages';
import type { OutboxProblem } from './problem';
import { FORMAT, portable, readRecord, type Versioning, type WriteRecord } from './record';
import type { Surroundings } from './surroundings';

/** A record that this tab can't use, as it was found. */
export interface Unusable {
  readonly id: TransactionId;
  readonly kind: OutboxProblem['kind'];
  readonly value: unknown;
}

export type Entry = { readonly key: string; readonly order: number } & (
  | { readonly write: Write; readonly unusable?: undefined }
  | { readonly write?: undefined; readonly unusable: Unusable }
);

function orderOf(value: unknown): number {
  return isPlain(value) && Number.isFinite(value.order) ? Number(value.order) : 0;
}

export interface RosterListener {
  realIdsOf(record: WriteRecord): Record<string, Key>;
  /** A write has just been read or heard of, its epic has stopped, or its order has grown. */
  displaced(write: Write, isNewest: boolean): void;
  /** Another tab has told of its record again. */
  heard(write: Write): void;
  /** It has told of one that this tab doesn't know. Storage can say if that is still to be sent. */
  missed(): void;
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

  constructor(around: Surroundings, versioning: Versioning, listener: RosterListener) {
    this.#around = around;
    this.#versioning = versioning;
    this.#listener = listener;
  }

  /** The order is the same in every tab. */
  inOrder(): Entry[] {
    const entries: Entry[] = [];
    for (const [key, write] of this.writes) entries.push({ key, order: write.order, write });
    for (const [key, unusable] of this.unusable) {
      entries.push({ key, order: orderOf(unusable.value), unusable });
    }
    return entries.sort((a, b) => a.order - b.order || (a.key < b.key ? -1 : 1));
  }

  /** The keys of those `among` the writes, and of the unusable records, whose id passes the test. */
  keysOf(test: (id: TransactionId) => boolean, among: Iterable<Write>): string[] {
    const writes = [...among].filter(({ record }) => test(record.id)).map(({ key }) => key);
    const unusable = [...this.unusable].filter(([, { id }]) => test(id)).map(([key]) => key);
    return [...writes, ...unusable];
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
      order: this.#around.sequence.propose(),
      trigger: portable(trigger),
    };
    return new Write(key, record, true, this.#around, this);
  }

  reserve(write: Write): void {
    this.writes.set(write.key, write);
    write.reserve();
    this.#listener.changed();
  }

  /** Takes what storage holds. The writes that this tab made meanwhile go after all of that. */
  load(found: ReadonlyMap<string, unknown>, madeAt = 0): void {
    const { sequence, tabs } = this.#around;
    // Those that other tabs have heard of must keep their places.
    const early = [...this.writes.values()].filter((write) =>
      tabs ? write.isNew : !this.idle.has(write),
    );
    for (const [key, value] of found) {
      if (!this.writes.has(key)) this.#receive(key, value, orderOf(value), madeAt);
    }
    if (!early.length) return;
    // Other tabs may have moved a write since it was stored, so only the clock is surely behind it.
    if (tabs) return sequence.giveWay(early, sequence.propose());
    // No further than need be: a crash while their new orders are being stored could mix them up.
    const own = new Set(early.map(({ key }) => key));
    const others = this.inOrder().filter(({ key }) => !own.has(key));
    sequence.giveWay(early, others[others.length - 1]?.order ?? 0);
  }

  /** Takes a record from storage or from another tab. */
  #receive(key: string, value: unknown, order: number, madeAt = 0): void {
    const { records, sequence, report } = this.#around;
    const isNewest = sequence.note(order);
    if (records.hasEnded(key) || this.unusable.has(key)) return;
    const { record, problem } = readRecord(key, value, this.#versioning);
    const known = this.writes.get(key);
    if (record) {
      if (record.replaces && !known) this.end([record.replaces], SUPERSEDED);
      const write = known ?? new Write(key, record, false, this.#around, this);
      const isSetBack = order > write.order;
      write.hearRecord(record, order);
      if (!known) {
        write.madeAt = madeAt;
        return this.moved(write, isNewest);
      }
      this.#listener.heard(write);
      if (isSetBack) this.setBack(write);
    } else if (!known) {
      this.unusable.set(key, { id: problem.id ?? key, kind: problem.kind, value });
      report(problem);
      this.#listener.changed();
    }
  }

  /** Takes what another tab has said of its writes in one go. */
  hear(messages: readonly Message[]): void {
    const { records, sequence } = this.#around;
    // A log-out there must not send one write here because another has gone.
    const cancelled = messages.flatMap((message) =>
      message.type === 'end' && message.verdict.reason === 'cancelled' ? [message.key] : [],
    );
    this.end(cancelled, CANCELLED, true);
    for (const message of messages) {
      const write = 'key' in message ? this.writes.get(message.key) : undefined;
      if ('record' in message) {
        const order = sequence.hear(orderOf(message.record), message.type === 'new');
        // Late word of a write that ended before this tab opened must not bring it back.
        if (write || message.type === 'new') {
          this.#receive(message.key, message.record, order, tick());
        } else if (!records.hasEnded(message.key) && !this.unusable.has(message.key)) {
          this.#listener.missed();
        }
      } else if (message.type === 'send') write?.hearSend();
      else if (message.type === 'retry') write?.sender.hearRetry(message.error);
      else if (message.type === 'end') {
        this.end([message.key], unpackVerdict(message.verdict), true);
      }
    }
    sequence.giveWay();
  }

  /** Ends these writes as one, whether they are running, idle, unusable or still to be loaded. */
  end(keys: readonly string[], verdict: Verdict, heard = false): void {
    const { records } = this.#around;
    const running: Transaction[] = [];
    for (const key of keys) {
      const write = this.writes.get(key);
      const transaction = write?.end(verdict, heard);
      if (transaction) running.push(transaction);
      if (write || records.hasEnded(key)) continue;
      this.unusable.delete(key);
      if (heard) records.noteEnded(key);
      else records.delete(key, {}, verdict);
    }
    Transaction.finishAll(running, verdict);
    this.#listener.changed();
  }

  realIdsOf(record: WriteRecord): Record<string, Key> {
    return this.#listener.realIdsOf(record);
  }

  moved(write: Write, isNewest = false): void {
    if (this.#around.records.hasEnded(write.key)) return;
    this.writes.set(write.key, write);
    if (write.transaction) {
      this.idle.delete(write);
    } else {
      this.idle.add(write);
      this.#listener.displaced(write, isNewest);
    }
    this.#listener.changed();
  }

  setBack(write: Write): void {
    this.#listener.displaced(write, false);
  }

  ending(write: Write, verdict: Verdict): void {
    this.writes.delete(write.key);
    this.idle.delete(write);
    // Those that are running get a new real id through their transactions.
    if (!verdict.reason) for (const idle of this.idle) idle.keepRealIds();
    this.#listener.changed();
  }
}

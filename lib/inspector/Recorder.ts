import { asyncScheduler } from 'rxjs';
import type { Event } from '../transaction/states';
import type { Transaction } from '../transaction/Transaction';
import type { Outcome, TimelineEntry } from './TimelineEntry';

/** An outbox may retry for ever, so the list of attempts needs a limit. */
const MAX_ATTEMPTS_KEPT = 20;
/** The timeline shortens longer idle periods to this, so that its bars stay wide enough to read. */
const MAX_IDLE_MS = 250;

/** Keeps an entry for every pending transaction, and for the last `limit` that have ended. */
export class Recorder {
  readonly #limit: number;
  readonly #onChange: () => void;
  /** All entries, in the order in which they began. */
  readonly #entries = new Set<TimelineEntry>();
  /** The entries that have ended, in the order in which they did. */
  readonly #ended = new Set<TimelineEntry>();
  readonly #byTransaction = new WeakMap<Transaction, TimelineEntry>();
  #count = 0;
  #skippedTime = 0;
  #lastEndedAt: number | undefined;

  constructor(limit: number, onChange: () => void) {
    this.#limit = limit;
    this.#onChange = onChange;
  }

  get pendingCount(): number {
    return this.#entries.size - this.#ended.size;
  }

  /** Returns the entries, oldest first. */
  list(): TimelineEntry[] {
    // A transaction that turns out to belong to another store ends without an event in this store.
    for (const { transaction } of this.#entries) {
      if (transaction?.state === 'ended') this.record(transaction, 'release');
    }
    return [...this.#entries];
  }

  entryOf(transaction: Transaction): TimelineEntry | undefined {
    return this.#byTransaction.get(transaction);
  }

  begin({ id, trigger, key }: Pick<TimelineEntry, 'id' | 'trigger' | 'key'>): TimelineEntry {
    const startedAt = asyncScheduler.now();
    const idleTime = this.pendingCount ? 0 : startedAt - (this.#lastEndedAt ?? startedAt);
    this.#skippedTime += Math.max(0, idleTime - MAX_IDLE_MS);
    const entry = {
      number: ++this.#count,
      id,
      trigger,
      key,
      startedAt,
      skippedTime: this.#skippedTime,
      attempts: [],
    };
    this.#entries.add(entry);
    this.#onChange();
    return entry;
  }

  end(entry: TimelineEntry, outcome: Outcome): void {
    entry.outcome = outcome;
    if (entry.endedAt === undefined) {
      entry.endedAt = this.#lastEndedAt = asyncScheduler.now();
      entry.transaction = undefined;
      this.#ended.add(entry);
      this.#trimEnded(this.#limit);
    }
    this.#onChange();
  }

  /** Updates an entry from the transaction's state, because earlier events may have been missed. */
  record(transaction: Transaction, event: Event): void {
    const { id, state, target, decision, included } = transaction;
    let entry = this.entryOf(transaction);
    if (!entry) {
      entry = this.begin({ id, ...target });
      entry.transaction = transaction;
      this.#byTransaction.set(transaction, entry);
    }
    entry.trigger = target.trigger;
    entry.key = target.key;
    recordAttempt(entry, transaction, event);
    if (state === 'settled' || state === 'ended') {
      const phase = decision?.reason && !included ? 'revert' : 'commit';
      this.end(entry, { ...decision, phase, included });
    }
    this.#onChange();
  }

  /** Removes the entries that have ended. */
  clear(): void {
    this.#trimEnded(0);
    this.#onChange();
  }

  #trimEnded(count: number): void {
    for (const entry of this.#ended) {
      if (this.#ended.size <= count) return;
      this.#ended.delete(entry);
      this.#entries.delete(entry);
    }
  }
}

function recordAttempt({ attempts }: TimelineEntry, transaction: Transaction, event: Event): void {
  const { state, attempts: number, decision, lastError } = transaction;
  if (number > (attempts[attempts.length - 1]?.number ?? 0)) {
    attempts.push({ number, sent: asyncScheduler.now(), elsewhere: event === 'sendElsewhere' });
    if (attempts.length > MAX_ATTEMPTS_KEPT) attempts.shift();
  }
  const last = attempts[attempts.length - 1];
  if (!last || last.ended !== undefined || state === 'sending') return;
  last.ended = asyncScheduler.now();
  if (!decision) last.error = lastError;
  else if ('error' in decision) last.error = decision.error;
}

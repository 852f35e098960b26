import { asyncScheduler } from 'rxjs';
import type { Event } from '../transaction/states';
import type { Transaction } from '../transaction/Transaction';
import type { Ending, Entry } from './Entry';

/** An outbox tries again without end. */
const ATTEMPTS_KEPT = 20;
/** The timeline shortens a longer lull to this, or it would squeeze the bars around it to nothing. */
const LONGEST_LULL = 250;

/** Remembers every pending transaction, and the last few to end. */
export class Recorder {
  readonly #limit: number;
  readonly #changed: () => void;
  /** In the order of their begins. */
  readonly #entries = new Set<Entry>();
  /** In the order of their endings. */
  readonly #ended = new Set<Entry>();
  readonly #byTransaction = new WeakMap<Transaction, Entry>();
  #count = 0;
  #idle = 0;
  #lastEnding: number | undefined;

  constructor(limit: number, changed: () => void) {
    this.#limit = limit;
    this.#changed = changed;
  }

  get pending(): number {
    return this.#entries.size - this.#ended.size;
  }

  /** Oldest first. */
  list(): Entry[] {
    // One that has turned out to belong to another store ends with no word to this one.
    for (const { transaction } of this.#entries) {
      if (transaction?.state === 'ended') this.record(transaction, 'release');
    }
    return [...this.#entries];
  }

  entryOf(transaction: Transaction): Entry | undefined {
    return this.#byTransaction.get(transaction);
  }

  begin({ id, trigger, key }: Pick<Entry, 'id' | 'trigger' | 'key'>): Entry {
    const begun = asyncScheduler.now();
    const lull = this.pending ? 0 : begun - (this.#lastEnding ?? begun);
    this.#idle += Math.max(0, lull - LONGEST_LULL);
    const entry = {
      number: ++this.#count,
      id,
      trigger,
      key,
      begun,
      idle: this.#idle,
      attempts: [],
    };
    this.#entries.add(entry);
    this.#changed();
    return entry;
  }

  end(entry: Entry, ending: Ending): void {
    entry.ending = ending;
    if (entry.ended === undefined) {
      entry.ended = this.#lastEnding = asyncScheduler.now();
      entry.transaction = undefined;
      this.#ended.add(entry);
      this.#forgetAllBut(this.#limit);
    }
    this.#changed();
  }

  /** It goes by the state more than by the event, as the first that it hears may come in any state. */
  record(transaction: Transaction, event: Event): void {
    const { id, state, target, verdict, included } = transaction;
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
      const phase = verdict?.reason && !included ? 'revert' : 'commit';
      this.end(entry, { ...verdict, phase, included });
    }
    this.#changed();
  }

  /** Forgets those that have ended. */
  clear(): void {
    this.#forgetAllBut(0);
    this.#changed();
  }

  #forgetAllBut(count: number): void {
    for (const entry of this.#ended) {
      if (this.#ended.size <= count) return;
      this.#ended.delete(entry);
      this.#entries.delete(entry);
    }
  }
}

function recordAttempt({ attempts }: Entry, transaction: Transaction, event: Event): void {
  const { state, attempts: number, verdict, lastError } = transaction;
  if (number > (attempts[attempts.length - 1]?.number ?? 0)) {
    attempts.push({ number, sent: asyncScheduler.now(), elsewhere: event === 'sendElsewhere' });
    if (attempts.length > ATTEMPTS_KEPT) attempts.shift();
  }
  const last = attempts[attempts.length - 1];
  if (!last || last.ended !== undefined || state === 'sending') return;
  last.ended = asyncScheduler.now();
  if (!verdict) last.error = lastError;
  else if ('error' in verdict) last.error = verdict.error;
}

import type { Key } from '../actions/tag';
import { findTempIds } from '../temp-ids/createReplacer';
import type { Verdict } from '../transaction/verdict';
import type { Journal } from './Journal';
import { packVerdict } from './messages';
import type { WriteRecord } from './record';
import { survivesCloning } from './survives';
import type { Tabs } from './tabs';

/** How many ended writes to remember, so that late word of one doesn't bring it back. */
const MEMORY = 10_000;

interface Deletion {
  readonly names: ReadonlySet<string>;
  readonly run: () => void;
}

/** Takes each change of a record to storage and to the other tabs. */
export class Records {
  readonly #journal: Journal;
  readonly #tabs: Tabs | undefined;
  readonly #ended = new Set<string>();
  /** By key: records whose real ids are not in storage yet. */
  readonly #unsaved = new Map<string, WriteRecord>();
  /** Deletions that wait for those, as a create's record is the only other way to its real id. */
  #waiting: Deletion[] = [];

  constructor(journal: Journal, tabs: Tabs | undefined) {
    this.#journal = journal;
    this.#tabs = tabs;
  }

  hasEnded(key: string): boolean {
    return this.#ended.has(key);
  }

  announce(key: string, record: WriteRecord, type: 'new' | 'write' = 'write'): void {
    if (!this.#tabs || this.hasEnded(key) || !survivesCloning(record)) return;
    this.#tabs.post({ type, key, record });
  }

  /** Announces a new write, and calls back when this tab has heard all that came before it. */
  introduce(key: string, record: WriteRecord, done: () => void): void {
    if (!this.#tabs) return done();
    this.#tabs.catchUp(done);
    this.announce(key, record, 'new');
  }

  save(key: string, record: WriteRecord, done: () => void): void {
    if (record.realIds) this.#unsaved.set(key, record);
    this.#journal.put(key, record, (stored) => {
      done();
      if (stored && this.#unsaved.get(key) === record) this.#clearUnsaved(key);
    });
  }

  /**
   * The real ids of these rows that storage may lack. A new write to such a row stores them too, or
   * after a crash it would go ahead of the older writes, which would know the row only by its old id.
   */
  unsavedRealIds(rows: readonly Key[]): Record<string, Key> | undefined {
    const found = [...this.#unsaved.values()]
      .flatMap(({ realIds = {} }) => Object.entries(realIds))
      .filter(([, real]) => rows.includes(real));
    return found.length ? Object.fromEntries(found) : undefined;
  }

  /** `verdict` is for the other tabs. There is none if it came from one of them. */
  delete(key: string, record: Partial<WriteRecord>, verdict?: Verdict, done?: () => void): void {
    // Twice, for a tab that opens in between and still finds the record.
    const announce = (): void => {
      if (verdict && this.#tabs) {
        this.#tabs.post({ type: 'end', key, verdict: packVerdict(verdict) });
      }
    };
    const run = (): void =>
      this.#journal.delete(key, record.id ?? key, () => {
        announce();
        done?.();
      });
    announce();
    this.noteEnded(key);
    // A write that has reverted created nothing, and its record would bring it back after a crash.
    const mayBeNeeded = this.#unsaved.size > 0 && !verdict?.reason;
    this.#waiting.push({
      names: findTempIds(mayBeNeeded ? record.trigger : undefined),
      run,
    });
    this.#clearUnsaved(key);
  }

  noteEnded(key: string): void {
    this.#ended.add(key);
    if (this.#ended.size <= MEMORY) return;
    const [oldest = key] = this.#ended;
    this.#ended.delete(oldest);
  }

  #clearUnsaved(key: string): void {
    this.#unsaved.delete(key);
    const deletions = this.#waiting;
    this.#waiting = [];
    for (const deletion of deletions) {
      if (this.#isNeeded(deletion)) this.#waiting.push(deletion);
      else deletion.run();
    }
  }

  #isNeeded({ names }: Deletion): boolean {
    if (!names.size) return false;
    for (const { realIds = {} } of this.#unsaved.values()) {
      if (Object.keys(realIds).some((temp) => names.has(temp))) return true;
    }
    return false;
  }
}

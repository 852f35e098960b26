import { isPlain } from '../../actions/plain';
import { uniqueId } from '../../actions/uniqueId';
import type { StorageChange, Read } from './adapter';
import { CHANGE_LOG, FORMAT, relatedKeys } from './keys';

/** The keys that one storage transaction changed. */
interface LogEntry {
  readonly id: string;
  readonly keys: readonly string[];
}

/** Values read from storage. A key that is not there is missing from `values`, or `undefined`. */
export interface ReadResult {
  readonly values: Map<string, unknown>;
  /** All keys were read, so any other key has been deleted. */
  readonly isComplete: boolean;
  /** Even the log is gone, so it was the browser or the user who deleted the data, and not a tab. */
  readonly wasErased?: boolean;
}

const MAX_ENTRIES = 8;
const MAX_KEYS = 200;

function entriesOf(log: unknown): LogEntry[] {
  const entries: unknown = isPlain(log) && log.format === FORMAT ? log.entries : undefined;
  const isEntry = (entry: unknown): boolean => isPlain(entry) && Array.isArray(entry.keys);
  return Array.isArray(entries) && entries.every(isEntry) ? entries : [];
}

/**
 * A short stored list of the latest changes, from which a tab learns which keys to read again. A tab
 * that doesn't find its last known entry in the list reads everything.
 */
export class ChangeLog {
  #entries: readonly LogEntry[] = [];
  #lastKnownId: string | undefined;
  #mustReadAll = false;
  readonly #hints = new Set<string>();

  /** Takes note of a change that the log may lack. With no key, the next read covers all keys. */
  markForReread(key?: string): void {
    if (key === undefined) this.#mustReadAll = true;
    else this.#hints.add(key);
  }

  /** Reads what has changed since the last call. */
  async readChanges(read: Read): Promise<ReadResult> {
    const entries = entriesOf((await read([CHANGE_LOG])).get(CHANGE_LOG));
    const position = entries.findIndex(({ id }) => id === this.#lastKnownId);
    const wasErased = !entries.length && this.#lastKnownId !== undefined;
    const isComplete = this.#mustReadAll || wasErased || (position < 0 && entries.length > 0);
    const keys = [...this.#hints, ...entries.slice(position + 1).flatMap((entry) => entry.keys)];
    this.#hints.clear();
    this.#mustReadAll = false;
    this.#setEntries(entries);
    try {
      const values = await read(isComplete ? undefined : [...new Set(keys.flatMap(relatedKeys))]);
      return { values, isComplete, wasErased };
    } catch (error) {
      this.markForReread();
      throw error;
    }
  }

  /** Takes the log from the first read of all keys. */
  start(values: ReadonlyMap<string, unknown>): void {
    this.#setEntries(entriesOf(values.get(CHANGE_LOG)));
  }

  /** The change that adds these keys to the log that has just been read. */
  append(keys: readonly string[]): StorageChange {
    if (keys.length > MAX_KEYS) this.#setEntries([{ id: uniqueId(), keys: [] }]);
    else this.#setEntries([...this.#entries, { id: uniqueId(), keys }].slice(-MAX_ENTRIES));
    return [CHANGE_LOG, { format: FORMAT, entries: this.#entries }];
  }

  /** The change that replaces the log without reading it. Every tab will then read everything. */
  replace(): StorageChange {
    this.#entries = [];
    this.#mustReadAll = true;
    return this.append([]);
  }

  #setEntries(entries: readonly LogEntry[]): void {
    this.#entries = entries;
    this.#lastKnownId = entries[entries.length - 1]?.id;
  }
}

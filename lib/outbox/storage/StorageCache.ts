import { isPlain } from '../../actions/plain';
import { PING_INTERVAL_MS } from '../tabs/TabLock';
import type { ReadResult } from './ChangeLog';
import { UnsavedKeys, type KeyGroup } from './UnsavedKeys';
import type { StorageChange, ChangeGroup } from './adapter';
import { CHANGE_LOG, FORMAT, WRITE, relatedKeys } from './keys';
import { isCommit, isOutcome } from './outcome';
import { resolveConflict } from './resolveConflict';

/** After this long without a read, another tab may have taken over this tab's writes and finished them. */
export const CACHE_MAX_AGE_MS = PING_INTERVAL_MS;

/** This tab's copy of what storage holds, with its own unsaved changes on top. It does no I/O. */
export class StorageCache {
  readonly unsaved = new UnsavedKeys();
  readonly #values = new Map<string, unknown>();
  /** The keys that storage is known to have. Only these can be deleted by another tab. */
  readonly #stored = new Set<string>();
  readonly #memoryOnly = new Set<string>();
  /** Until storage has been read: the keys that this tab has changed, which that read must not undo. */
  #changedBeforeLoad: Set<string> | undefined = new Set();

  get values(): ReadonlyMap<string, unknown> {
    return this.#values;
  }

  get isLoaded(): boolean {
    return !this.#changedBeforeLoad;
  }

  /** The fields of a value, or none if it is missing, damaged or of another format. */
  fieldsOf(key: string): Record<string, unknown> {
    const value = this.#values.get(key);
    return isPlain(value) && value.format === FORMAT ? value : {};
  }

  /** Makes changes that are to be stored together. */
  set(changes: readonly StorageChange[]): void {
    for (const [key, value] of changes) {
      this.#apply(key, value);
      this.#changedBeforeLoad?.add(key);
    }
    this.unsaved.add(changes.map(([key]) => key));
  }

  /** From now on this key's value is left out of storage. */
  keepInMemory(key: string): void {
    this.#memoryOnly.add(key);
  }

  isUnsaved(key: string): boolean {
    return this.unsaved.has(key);
  }

  /** True for a value that is meant for storage, while storage is not known to have any version of it. */
  isNew(key: string): boolean {
    return this.#values.has(key) && !this.#stored.has(key) && !this.#memoryOnly.has(key);
  }

  /** False only if this key is neither stored nor waiting to be stored. */
  mayBeStored(key: string): boolean {
    return this.#stored.has(key) || this.unsaved.has(key) || this.#values.has(key);
  }

  isMemoryOnly(key: string): boolean {
    return this.#memoryOnly.has(key);
  }

  /**
   * For a suspended page whose cache is old, which must write without reading first. Only new
   * writes are safe to store then. Any other change could bring back a write that another tab has
   * finished.
   */
  postponeAllButNewWrites(): void {
    const isNewWrite = (key: string): boolean => key.startsWith(WRITE) && this.isNew(key);
    this.unsaved.postpone(({ keys }) => ![...keys].some(isNewWrite));
  }

  /**
   * The current values of a group's keys, in an order that is safe to stop halfway. A commit goes ahead of
   * the records that hold its real ids, and a delete goes after the puts that take its place.
   */
  changesOf({ keys }: KeyGroup): ChangeGroup {
    const commits: StorageChange[] = [];
    const puts: StorageChange[] = [];
    const deletes: StorageChange[] = [];
    for (const key of keys) {
      const value = this.#values.get(key);
      if (value === undefined) deletes.push([key, undefined]);
      else if (this.#memoryOnly.has(key)) continue;
      else if (isOutcome(value) && isCommit(value)) commits.push([key, value]);
      else puts.push([key, value]);
    }
    return [...commits, ...puts, ...deletes];
  }

  markStored(changes: ChangeGroup): void {
    for (const [key, value] of changes) {
      if (value === undefined) this.#stored.delete(key);
      else this.#stored.add(key);
    }
  }

  /** Takes what has been read from storage, and returns the keys that may have changed. */
  merge({ values, isComplete, wasErased }: ReadResult): string[] {
    const theirs = new Map<string, unknown>();
    for (const key of new Set([...values.keys(), ...(isComplete ? this.#stored : [])])) {
      const value = values.get(key);
      if (key === CHANGE_LOG || this.#changedBeforeLoad?.has(key)) continue;
      if (value === undefined && !this.#stored.has(key)) continue;
      this.markStored([[key, value]]);
      // Writes that the browser has erased are still sent, for as long as this page lives.
      if (value === undefined && wasErased) this.keepInMemory(key);
      else theirs.set(key, value);
    }
    this.#changedBeforeLoad = undefined;

    for (const key of new Set([...theirs.keys()].flatMap(relatedKeys))) {
      if (this.unsaved.has(key)) {
        this.#apply(key, resolveConflict(key, this.#values.get(key), theirs));
      } else if (theirs.has(key)) this.#apply(key, theirs.get(key));
    }
    return [...theirs.keys()];
  }

  #apply(key: string, value: unknown): void {
    if (value !== undefined) return void this.#values.set(key, value);
    this.#values.delete(key);
    this.#memoryOnly.delete(key);
  }
}

import type { Key } from '../actions/tag';
import { createReplacer } from './createReplacer';
import { kindOf } from './tempId';

interface Row {
  /** The real id is missing if the row could not be created. */
  readonly realId: Key | undefined;
  /** Until the store has the real id, a guess that used it would not find the row. */
  readonly isInStore: boolean;
}

/** Real ids may repeat across kinds, so the reverse look-up is keyed by both. */
function reverseKey(kind: string | undefined, realId: Key | undefined): string {
  return `${kind}:${realId}`;
}

/** Remembers the real id, or the failure, of the most recently used temporary ids. */
export class IdTable {
  /** The rows by temporary id, least recently used first. */
  readonly #rows = new Map<string, Row>();
  readonly #tempIds = new Map<string, string>();
  readonly #limit: number;

  constructor(limit: number) {
    this.#limit = limit;
  }

  /** Returns a row's real id, but only once the store has it. */
  get(tempId: string): Key | undefined {
    const row = this.#rows.get(tempId);
    return row?.isInStore ? row.realId : undefined;
  }

  hasFailed(tempId: string): boolean {
    return this.#rows.has(tempId) && this.#rows.get(tempId)?.realId === undefined;
  }

  /** Returns the value with real ids in place of the temporary ids that have one. */
  resolve<T>(value: T): T {
    return this.#rows.size ? createReplacer(this)(value) : value;
  }

  tempIdOf(realId: Key, kind: string): string | undefined {
    return this.#tempIds.get(reverseKey(kind, realId));
  }

  /** Makes a row the last one to be evicted. */
  markAsUsed(tempId: string): void {
    const row = this.#rows.get(tempId);
    if (!row) return;
    this.#rows.delete(tempId);
    this.#rows.set(tempId, row);
  }

  /** Records a real id or, for `undefined`, that the row could not be created. */
  set(tempId: string, realId: Key | undefined, { isInStore = true } = {}): void {
    this.delete(tempId);
    this.#rows.set(tempId, { realId, isInStore });
    if (realId !== undefined) this.#tempIds.set(reverseKey(kindOf(tempId), realId), tempId);
    if (this.#rows.size <= this.#limit) return;
    const [oldest = tempId] = this.#rows.keys();
    this.delete(oldest);
  }

  delete(tempId: string): void {
    const row = this.#rows.get(tempId);
    if (!row) return;
    const key = reverseKey(kindOf(tempId), row.realId);
    if (this.#tempIds.get(key) === tempId) this.#tempIds.delete(key);
    this.#rows.delete(tempId);
  }
}

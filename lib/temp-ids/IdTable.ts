import type { Key } from '../actions/tag';
import { createReplacer } from './createReplacer';
import { kindOf } from './tempId';

interface Row {
  /** None if its create did not go through. */
  readonly real: Key | undefined;
  /** The store has the real id. Until then, a guess that named it would find no such row. */
  readonly swapped: boolean;
}

function nameOf(kind: string | undefined, real: Key | undefined): string {
  return `${kind}:${real}`;
}

/** What became of the most recently used temporary ids. */
export class IdTable {
  /** Least recently used first. */
  readonly #rows = new Map<string, Row>();
  readonly #temps = new Map<string, string>();
  readonly #limit: number;

  constructor(limit: number) {
    this.#limit = limit;
  }

  /** Its real id, once the store has that. */
  get(temp: string): Key | undefined {
    const row = this.#rows.get(temp);
    return row?.swapped ? row.real : undefined;
  }

  hasFailed(temp: string): boolean {
    return this.#rows.has(temp) && this.#rows.get(temp)?.real === undefined;
  }

  /** Puts real ids in place of the temporary ids that have one. */
  resolve<T>(value: T): T {
    return this.#rows.size ? createReplacer(this)(value) : value;
  }

  /** Counts as a use, so that the rows on screen are the last to be forgotten. */
  tempOf(real: Key, kind: string): string | undefined {
    const temp = this.#temps.get(nameOf(kind, real));
    const row = this.#rows.get(temp ?? '');
    if (temp && row) this.set(temp, row.real, row.swapped);
    return temp;
  }

  set(temp: string, real: Key | undefined, swapped = true): void {
    this.forget(temp);
    this.#rows.set(temp, { real, swapped });
    if (real !== undefined) this.#temps.set(nameOf(kindOf(temp), real), temp);
    if (this.#rows.size <= this.#limit) return;
    const [oldest = temp] = this.#rows.keys();
    this.forget(oldest);
  }

  forget(temp: string): void {
    const name = nameOf(kindOf(temp), this.#rows.get(temp)?.real);
    if (this.#temps.get(name) === temp) this.#temps.delete(name);
    this.#rows.delete(temp);
  }
}

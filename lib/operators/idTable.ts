import type { Key } from '../actions/tag';
import { mapStrings } from './mapStrings';
import { kindOf } from '../temp-ids/tempId';

/** What became of the most recently used temporary ids: a real id, or `undefined` for a failure. */
export class IdTable {
  /** Least recently used first. */
  readonly #reals = new Map<string, Key | undefined>();
  readonly #temps = new Map<string, string>();
  readonly #limit: number;

  constructor(limit: number) {
    this.#limit = limit;
  }

  hasFailed(temp: string): boolean {
    return this.#reals.has(temp) && this.#reals.get(temp) === undefined;
  }

  /** Puts real ids in place of the temporary ids that have one. */
  resolve<T>(value: T): T {
    return mapStrings(value, (text) => this.#reals.get(text) ?? text);
  }

  /** Counts as a use, so that the rows on screen are the last to be forgotten. */
  tempOf(real: Key, kind: string): string | undefined {
    const temp = this.#temps.get(`${kind}:${real}`);
    if (temp !== undefined) this.set(temp, this.#reals.get(temp));
    return temp;
  }

  set(temp: string, real: Key | undefined): void {
    this.forget(temp);
    this.#reals.set(temp, real);
    if (real !== undefined) this.#temps.set(`${kindOf(temp)}:${real}`, temp);
    if (this.#reals.size > this.#limit) this.forget(this.#reals.keys().next().value!);
  }

  forget(temp: string): void {
    const name = `${kindOf(temp)}:${this.#reals.get(temp)}`;
    if (this.#temps.get(name) === temp) this.#temps.delete(name);
    this.#reals.delete(temp);
  }
}

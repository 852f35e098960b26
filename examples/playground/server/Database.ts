import type { Answer, Push, SavedTodo } from '../protocol';
import { HttpError } from './HttpError';

export const MAX_TODOS = 100;
export const MAX_RECEIPTS = 200;

type Receipt = { answer: Answer<unknown>; created: number | undefined };

/** The list, and a receipt for each of its latest writes. Every write takes an idempotency key. */
export class Database {
  #todos: SavedTodo[];
  #lastId: number;
  /** Starts from the clock, so that a tab which outlives a restart takes the new pushes. */
  #version = Date.now();
  readonly #receipts = new Map<string, Receipt>();
  readonly #listeners = new Set<(push: Push) => void>();

  constructor(titles: readonly string[]) {
    this.#todos = titles.map((title, at) => ({ id: at + 1, title, done: false }));
    this.#lastId = titles.length;
  }

  snapshot(): Push {
    const receipts = [...this.#receipts];
    return {
      version: this.#version,
      todos: this.#todos,
      applied: receipts.map(([key]) => key),
      created: Object.fromEntries(
        receipts.flatMap(([key, { created }]) => (created ? [[key, created]] : [])),
      ),
    };
  }

  /** Calls `listener` now and after every write. Returns the way to stop. */
  watch(listener: (push: Push) => void): () => void {
    this.#listeners.add(listener);
    listener(this.snapshot());
    return () => this.#listeners.delete(listener);
  }

  add(key: string, title: string): Answer<unknown> {
    return this.#once(key, () => {
      if (this.#todos.length >= MAX_TODOS) throw new HttpError(409, 'The list is full.');
      const todo = { id: ++this.#lastId, title, done: false };
      this.#todos = [...this.#todos, todo];
      return { data: todo, created: todo.id };
    });
  }

  edit(key: string, id: number, fields: Partial<Omit<SavedTodo, 'id'>>): Answer<unknown> {
    return this.#once(key, () => ({ data: this.#update([id], fields)[0] }));
  }

  complete(key: string, ids: number[]): Answer<unknown> {
    return this.#once(key, () => ({ data: this.#update(ids, { done: true }) }));
  }

  /** A row that is already gone is no error: the client has what it asked for. */
  remove(key: string, id: number): Answer<unknown> {
    return this.#once(key, () => {
      this.#todos = this.#todos.filter((todo) => todo.id !== id);
      return { data: { id } };
    });
  }

  /** Changes all of the rows or, if one is missing, none. */
  #update(ids: number[], fields: Partial<SavedTodo>): SavedTodo[] {
    const missing = ids.find((id) => !this.#todos.some((todo) => todo.id === id));
    if (missing !== undefined) throw new HttpError(404, `There is no to-do ${missing}.`);
    const isNamed = (todo: SavedTodo): boolean => ids.includes(todo.id);
    this.#todos = this.#todos.map((todo) => (isNamed(todo) ? { ...todo, ...fields } : todo));
    return this.#todos.filter(isNamed);
  }

  /** A retry after a lost answer gets that answer again, and changes nothing. */
  #once(key: string, write: () => { data: unknown; created?: number }): Answer<unknown> {
    const receipt = this.#receipts.get(key);
    if (receipt) return receipt.answer;

    const { data, created } = write();
    const answer = { version: ++this.#version, data };
    this.#receipts.set(key, { answer, created });
    const [oldest = key] = this.#receipts.keys();
    if (this.#receipts.size > MAX_RECEIPTS) this.#receipts.delete(oldest);

    const push = this.snapshot();
    for (const listener of this.#listeners) listener(push);
    return answer;
  }
}

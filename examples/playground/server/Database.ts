import type { SavedTodo } from '../protocol';
import { HttpError } from './HttpError';

export const MAX_TODOS = 100;
export const MAX_STORED_RESPONSES = 200;

/** Holds the list and the responses to recent writes. Every write takes an idempotency key. */
export class Database {
  #todos: readonly SavedTodo[];
  #lastId: number;
  /** How many times each row has been changed. */
  readonly #versions = new Map<number, number>();
  readonly #responses = new Map<string, unknown>();
  readonly #listeners = new Set<() => void>();

  constructor(titles: readonly string[]) {
    this.#todos = titles.map((title, at) => ({ id: at + 1, title, done: false }));
    this.#lastId = titles.length;
  }

  get todos(): readonly SavedTodo[] {
    return this.#todos;
  }

  /** Returns a row and its ETag, which changes with every write to the row. */
  read(id: number): { todo: SavedTodo; etag: string } {
    const todo = this.#todos.find((row) => row.id === id);
    if (!todo) throw new HttpError(404, `There is no to-do ${id}.`);
    return { todo, etag: `"${this.#versions.get(id) ?? 0}"` };
  }

  /** Calls `listener` now and after every write. Returns a function that unsubscribes. */
  watch(listener: () => void): () => void {
    this.#listeners.add(listener);
    listener();
    return () => this.#listeners.delete(listener);
  }

  add(key: string, title: string): unknown {
    return this.#applyOnce(key, () => {
      if (this.#todos.length >= MAX_TODOS) throw new HttpError(409, 'The list is full.');
      const todo = { id: ++this.#lastId, title, done: false };
      this.#todos = [...this.#todos, todo];
      return todo;
    });
  }

  /** Refuses the edit if `etag` is given and the row has changed since it was read. */
  edit(key: string, id: number, fields: Partial<Omit<SavedTodo, 'id'>>, etag?: string): unknown {
    return this.#applyOnce(key, () => {
      if (etag !== undefined && etag !== this.read(id).etag) {
        throw new HttpError(412, `To-do ${id} has changed since it was read.`);
      }
      return this.#update([id], fields)[0];
    });
  }

  complete(key: string, ids: number[]): unknown {
    return this.#applyOnce(key, () => this.#update(ids, { done: true }));
  }

  remove(key: string, id: number): unknown {
    return this.#applyOnce(key, () => {
      const { todo } = this.read(id);
      this.#todos = this.#todos.filter((row) => row !== todo);
      this.#versions.delete(id);
      return { id };
    });
  }

  /** Changes all of the rows or, if one is missing, none. */
  #update(ids: number[], fields: Partial<SavedTodo>): SavedTodo[] {
    const missing = ids.find((id) => !this.#todos.some((todo) => todo.id === id));
    if (missing !== undefined) throw new HttpError(404, `There is no to-do ${missing}.`);
    for (const id of ids) this.#versions.set(id, (this.#versions.get(id) ?? 0) + 1);
    const isTarget = (todo: SavedTodo): boolean => ids.includes(todo.id);
    this.#todos = this.#todos.map((todo) => (isTarget(todo) ? { ...todo, ...fields } : todo));
    return this.#todos.filter(isTarget);
  }

  /** A repeated idempotency key gets the stored response, and changes nothing. */
  #applyOnce(key: string, write: () => unknown): unknown {
    if (this.#responses.has(key)) return this.#responses.get(key);

    const response = write();
    this.#responses.set(key, response);
    const [oldest = key] = this.#responses.keys();
    if (this.#responses.size > MAX_STORED_RESPONSES) this.#responses.delete(oldest);
    for (const listener of this.#listeners) listener();
    return response;
  }
}

import type { SavedTodo } from '../protocol';
import { HttpError } from './HttpError';

export const MAX_TODOS = 100;
export const MAX_RECEIPTS = 200;

/** The list, and the answers to its latest writes. Every write takes an idempotency key. */
export class Database {
  #todos: readonly SavedTodo[];
  #lastId: number;
  readonly #receipts = new Map<string, unknown>();
  readonly #listeners = new Set<() => void>();

  constructor(titles: readonly string[]) {
    this.#todos = titles.map((title, at) => ({ id: at + 1, title, done: false }));
    this.#lastId = titles.length;
  }

  get todos(): readonly SavedTodo[] {
    return this.#todos;
  }

  /** Calls `listener` now and after every write. Returns the way to stop. */
  watch(listener: () => void): () => void {
    this.#listeners.add(listener);
    listener();
    return () => this.#listeners.delete(listener);
  }

  add(key: string, title: string): unknown {
    return this.#once(key, () => {
      if (this.#todos.length >= MAX_TODOS) throw new HttpError(409, 'The list is full.');
      const todo = { id: ++this.#lastId, title, done: false };
      this.#todos = [...this.#todos, todo];
      return todo;
    });
  }

  edit(key: string, id: number, fields: Partial<Omit<SavedTodo, 'id'>>): unknown {
    return this.#once(key, () => this.#update([id], fields)[0]);
  }

  complete(key: string, ids: number[]): unknown {
    return this.#once(key, () => this.#update(ids, { done: true }));
  }

  /** A row that is already gone is no error: the client has what it asked for. */
  remove(key: string, id: number): unknown {
    return this.#once(key, () => {
      this.#todos = this.#todos.filter((todo) => todo.id !== id);
      return { id };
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
  #once(key: string, write: () => unknown): unknown {
    if (this.#receipts.has(key)) return this.#receipts.get(key);

    const answer = write();
    this.#receipts.set(key, answer);
    const [oldest = key] = this.#receipts.keys();
    if (this.#receipts.size > MAX_RECEIPTS) this.#receipts.delete(oldest);
    for (const listener of this.#listeners) listener();
    return answer;
  }
}

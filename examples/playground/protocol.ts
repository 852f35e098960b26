/** What the page and the server agree on. */

export const MAX_TITLE = 120;
export const MAX_LATENCY = 4000;

export type SavedTodo = { id: number; title: string; done: boolean };

/** The answer to a write, with the version of the list that the write made. */
export type Answer<Data> = { version: number; data: Data };

/** The whole list, pushed on connecting and after every write. */
export type Push = {
  version: number;
  todos: SavedTodo[];
  /** The idempotency keys, which are transaction ids, of the latest writes that `todos` holds. */
  applied: string[];
  /** For the creates among them, the id of the row that each made. */
  created: Record<string, number>;
};

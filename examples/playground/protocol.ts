/** The limits and types that the page and the server share. */

export const MAX_TITLE = 120;
export const MAX_LATENCY = 4000;

export type SavedTodo = { id: number; title: string; done: boolean };

import { createWrite } from '../app/api';
import type { SavedTodo } from '../protocol';

const TITLES = ['Feed the cat', 'Return the books', 'Fix the bike light', 'Defrost the freezer'];

/** Writes straight to the server, past the store and the bad network: adds and ticks in turn. */
export function actAsOtherUser(turn: number, todos: readonly SavedTodo[]): Promise<Response> {
  const write = createWrite(fetch);
  const context = { id: crypto.randomUUID(), signal: AbortSignal.timeout(30_000) };
  const round = Math.floor(turn / 2);
  const todo = todos[round % todos.length];
  if (turn % 2 && todo) return write('PATCH', `/${todo.id}`, context, { done: !todo.done });
  return write('POST', '', context, { title: TITLES[round % TITLES.length] });
}

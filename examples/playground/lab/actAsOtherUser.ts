import { createApi } from '../app/api';
import type { SavedTodo } from '../protocol';

export type OtherUserChange = 'Tick' | 'Rename' | 'Delete' | 'Add a row';

const TITLES = ['Feed the cat', 'Return the books', 'Fix the bike light', 'Defrost the freezer'];

/** Writes straight to the server, without the store or the simulated network. */
export async function actAsOtherUser(
  change: OtherUserChange,
  todos: readonly SavedTodo[],
  row: SavedTodo | undefined,
): Promise<unknown> {
  const api = createApi(fetch);
  const context = { id: crypto.randomUUID(), signal: AbortSignal.timeout(30_000) };
  const unused = TITLES.find((title) => todos.every((todo) => todo.title !== title));
  const title = unused ?? `Errand ${context.id.slice(0, 4)}`;

  if (change === 'Add a row') return api.add(title, context);
  if (!row) return undefined;
  switch (change) {
    case 'Tick':
      return api.edit({ id: row.id, done: !row.done }, context);
    case 'Rename':
      return api.edit({ id: row.id, title, baseTitles: [row.title] }, context);
    case 'Delete':
      return api.remove(row.id, context);
  }
}

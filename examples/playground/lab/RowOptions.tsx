import type { ReactNode } from 'react';
import type { SavedTodo } from '../protocol';

export function RowOptions({ todos }: { todos: readonly SavedTodo[] }): ReactNode {
  return todos.map(({ id, title }) => (
    <option key={id} value={id}>
      #{id} {title}
    </option>
  ));
}

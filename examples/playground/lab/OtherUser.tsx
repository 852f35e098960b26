import { useState, type ReactNode } from 'react';
import type { SavedTodo } from '../protocol';
import { actAsOtherUser, type OtherUserChange } from './actAsOtherUser';
import { RowOptions } from './RowOptions';

const CHANGES: OtherUserChange[] = ['Tick', 'Rename', 'Delete', 'Add a row'];

export function OtherUser({ todos }: { todos: readonly SavedTodo[] }): ReactNode {
  const [rowId, setRowId] = useState<number>();
  const row = todos.find(({ id }) => id === rowId) ?? todos[0];

  return (
    <fieldset aria-describedby="other-user-hint">
      <legend>Another user’s change</legend>
      <div className="switches">
        <select
          aria-label="Row to change"
          value={row?.id ?? ''}
          onChange={({ target }) => setRowId(Number(target.value))}
        >
          <RowOptions todos={todos} />
        </select>
        {CHANGES.map((change) => (
          <button
            key={change}
            aria-disabled={!row && change !== 'Add a row'}
            onClick={() => void actAsOtherUser(change, todos, row).catch(console.error)}
          >
            {change}
          </button>
        ))}
      </div>
      <p className="hint" id="other-user-hint">
        Go offline and edit that row’s title. Back online, their Tick is merged with your edit, and
        their Rename is a conflict for you to resolve.
      </p>
    </fieldset>
  );
}

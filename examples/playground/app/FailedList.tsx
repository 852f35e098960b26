import type { FailedWrite, Outbox } from 'optimistic-epics/outbox';
import { useCallback, useRef, type ReactNode } from 'react';
import { useSelector } from 'react-redux';
import { FailedItem } from './FailedItem';
import type { State } from './store';
import { added, completed, removed, renamed, toggled, type Todo } from './todos';
import { useObservable } from './useObservable';

/** Says what a write was meant to do, in the user's terms. */
function describe({ trigger }: FailedWrite, rows: Pick<Todo, 'id' | 'title'>[]): string {
  if (added.match(trigger)) return `Add “${trigger.payload.title}”`;
  if (removed.match(trigger)) return `Delete “${trigger.payload.title}”`;
  if (renamed.match(trigger)) {
    return `Rename “${trigger.payload.baseTitles[0]}” to “${trigger.payload.title}”`;
  }
  if (toggled.match(trigger)) {
    const { id, done } = trigger.payload;
    const row = rows.find((todo) => todo.id === id);
    return `${done ? 'Tick' : 'Untick'} ${row ? `“${row.title}”` : 'a deleted row'}`;
  }
  return completed.match(trigger) ? 'Complete all' : trigger.type;
}

interface Props {
  outbox: Outbox;
  /** Called when the last failed write is removed while it has the focus. */
  onFocusLost: () => void;
}

export function FailedList({ outbox, onFocusLost }: Props): ReactNode {
  const failed = useObservable(outbox.failed$) ?? [];
  const list = useRef<HTMLUListElement>(null);
  const focusList = useCallback(
    () => (list.current ? list.current.focus({ preventScroll: true }) : onFocusLost()),
    [onFocusLost],
  );
  const rows = useSelector((state: State) => state.todos.rows);
  if (!failed.length) return null;

  // The row of a failed create is not in the store, but other failed writes may refer to it.
  const unsavedRows = failed.flatMap(({ trigger }) =>
    added.match(trigger) ? trigger.payload : [],
  );
  const allRows = [...rows, ...unsavedRows];
  return (
    <div className="failed">
      <h3 id="failed-title">Not saved</h3>
      <ul aria-labelledby="failed-title" tabIndex={-1} ref={list}>
        {failed.map((write) => (
          <FailedItem
            key={write.id}
            write={write}
            description={describe(write, allRows)}
            outbox={outbox}
            onFocusLost={focusList}
          />
        ))}
      </ul>
    </div>
  );
}

import { selectIsPending } from 'optimistic-epics';
import { memo, useId, type ReactNode } from 'react';
import { useDispatch, useSelector, useStore } from 'react-redux';
import { MAX_TITLE } from '../protocol';
import { selectBaseTitles } from './lastRenames';
import type { State } from './store';
import { removed, renamed, toggled, type Todo } from './todos';

export const TodoRow = memo(function TodoRow({ todo }: { todo: Todo }): ReactNode {
  const dispatch = useDispatch();
  const store = useStore<State>();
  const saving = useSelector((state: State) => selectIsPending(state, { key: todo.id }));
  const badgeId = useId();
  const describedBy = saving ? badgeId : undefined;
  const { id, title, done } = todo;

  function rename(title: string): void {
    dispatch(renamed({ id, title, baseTitles: selectBaseTitles(store.getState(), todo) }));
  }

  return (
    <li className="todo" aria-busy={saving} data-done={done}>
      <input
        type="checkbox"
        aria-label={`Done: ${title}`}
        aria-describedby={describedBy}
        checked={done}
        onChange={({ target }) => dispatch(toggled({ id, done: target.checked }))}
      />
      {/* The field needs no local state, because the guess reaches the store during the event. */}
      <input
        type="text"
        aria-label="Title"
        aria-describedby={describedBy}
        placeholder="Untitled"
        maxLength={MAX_TITLE}
        value={title}
        onChange={({ target }) => rename(target.value)}
      />
      {saving && (
        <span className="saving" id={badgeId}>
          Saving
        </span>
      )}
      <button
        className="icon"
        aria-label={`Delete ${title}`}
        onClick={() => dispatch(removed(todo))}
      >
        <svg viewBox="0 0 16 16" aria-hidden="true">
          <path d="M2.5 4.5h11M6 4.5v-2h4v2M4 4.5l.6 9h6.8l.6-9M6.7 7v4M9.3 7v4" />
        </svg>
      </button>
    </li>
  );
});

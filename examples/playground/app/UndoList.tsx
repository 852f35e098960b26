import type { ReactNode } from 'react';
import { useDispatch, useSelector } from 'react-redux';
import { UNDO_WINDOW_MS } from './epics';
import type { State } from './store';
import type { Todo } from './todos';
import { undone } from './undoable';
import { useFocusFallback } from './useFocusFallback';

interface Props {
  /** Called when a notice is removed while it has the focus. */
  onFocusLost: () => void;
}

function UndoNotice({ todo, onFocusLost }: Props & { todo: Todo }): ReactNode {
  const dispatch = useDispatch();
  const ref = useFocusFallback<HTMLParagraphElement>(onFocusLost);
  return (
    <p className="notice" ref={ref}>
      <span>Deleted “{todo.title}”</span>
      {/* The delete button was removed with its row, so Undo takes the focus. */}
      <button autoFocus onClick={() => dispatch(undone(todo.id))}>
        Undo
      </button>
      <i className="countdown" style={{ animationDuration: `${UNDO_WINDOW_MS}ms` }} />
    </p>
  );
}

export function UndoList({ onFocusLost }: Props): ReactNode {
  const undoable = useSelector((state: State) => state.undoable);
  return (
    <div role="status">
      {undoable.map((todo) => (
        <UndoNotice key={todo.id} todo={todo} onFocusLost={onFocusLost} />
      ))}
    </div>
  );
}

import { tempId } from 'optimistic-epics';
import type { Outbox } from 'optimistic-epics/outbox';
import { useCallback, useRef, useState, type ReactNode, type SyntheticEvent } from 'react';
import { useDispatch, useSelector } from 'react-redux';
import { MAX_TITLE } from '../protocol';
import { FailedList } from './FailedList';
import { LoginNotice } from './LoginNotice';
import type { State } from './store';
import { TodoRow } from './TodoRow';
import { added, completed } from './todos';
import { UndoList } from './UndoList';

function AddForm(): ReactNode {
  const dispatch = useDispatch();
  const [draft, setDraft] = useState('');

  function submit(event: SyntheticEvent): void {
    event.preventDefault();
    const title = draft.trim();
    if (title) dispatch(added({ id: tempId(), title }));
    setDraft('');
  }

  return (
    <form className="add" onSubmit={submit}>
      <input
        type="text"
        aria-label="New to-do"
        placeholder="What needs doing?"
        maxLength={MAX_TITLE}
        value={draft}
        onChange={({ target }) => setDraft(target.value)}
      />
      <button className="primary">Add</button>
    </form>
  );
}

export function TodoApp({ outbox }: { outbox: Outbox }): ReactNode {
  const dispatch = useDispatch();
  const { rows, isLoaded } = useSelector((state: State) => state.todos);
  const list = useRef<HTMLUListElement>(null);
  const focusList = useCallback(() => list.current?.focus({ preventScroll: true }), []);
  const open = rows.filter(({ done }) => !done).map(({ id }) => id);

  return (
    <section className="card app" aria-labelledby="app-title">
      <header>
        <h2 id="app-title">To-do</h2>
        <p>{open.length} left</p>
        {/* A `disabled` button would lose the focus as soon as the user pressed it. */}
        <button
          aria-disabled={!open.length}
          onClick={() => open.length && dispatch(completed(open))}
        >
          Complete all
        </button>
      </header>
      <AddForm />
      <ul aria-label="To-dos" tabIndex={-1} ref={list}>
        {rows.map((todo) => (
          // This key stays the same when the real id arrives, so the row keeps its focus and caret.
          <TodoRow key={outbox.tempIds.keyOf(todo.id)} todo={todo} />
        ))}
      </ul>
      {!rows.length && <p className="empty">{isLoaded ? 'Nothing to do.' : 'Loading…'}</p>}
      <LoginNotice outbox={outbox} onFocusLost={focusList} />
      <UndoList onFocusLost={focusList} />
      <FailedList outbox={outbox} onFocusLost={focusList} />
    </section>
  );
}

import { useLayoutEffect, useRef, type ReactNode } from 'react';
import { useDispatch, useSelector } from 'react-redux';
import { UNDO_WINDOW_MS } from './epics';
import { failureDismissed, undone } from './notices';
import type { State } from './store';

interface Props {
  /** Called when a notice goes while it has the focus, which would otherwise be lost. */
  onFocusLost: () => void;
}

function NoticeButton({
  onFocusLost,
  ...props
}: Props & { children: string; autoFocus?: boolean; onClick: () => void }): ReactNode {
  const ref = useRef<HTMLButtonElement>(null);
  useLayoutEffect(() => {
    const button = ref.current;
    return () => {
      if (document.activeElement !== button) return;
      // Strict mode also cleans up after a button that stays.
      queueMicrotask(() => button?.isConnected || onFocusLost());
    };
  }, [onFocusLost]);
  return <button ref={ref} {...props} />;
}

export function NoticeList({ onFocusLost }: Props): ReactNode {
  const dispatch = useDispatch();
  const { undoable, failure } = useSelector((state: State) => state.notices);

  return (
    <>
      <div role="status">
        {undoable.map(({ id, title }) => (
          <p className="notice" key={id}>
            <span>Deleted “{title}”</span>
            {/* The delete button was removed with its row, so Undo takes the focus. */}
            <NoticeButton autoFocus onFocusLost={onFocusLost} onClick={() => dispatch(undone(id))}>
              Undo
            </NoticeButton>
            <i className="countdown" style={{ animationDuration: `${UNDO_WINDOW_MS}ms` }} />
          </p>
        ))}
      </div>
      <div role="alert">
        {failure !== null && (
          <p className="notice failure">
            <span>A change was taken back. {failure}.</span>
            <NoticeButton onFocusLost={onFocusLost} onClick={() => dispatch(failureDismissed())}>
              Dismiss
            </NoticeButton>
          </p>
        )}
      </div>
    </>
  );
}

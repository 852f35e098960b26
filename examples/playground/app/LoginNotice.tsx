import type { Outbox } from 'optimistic-epics/outbox';
import type { ReactNode } from 'react';
import { useFocusFallback } from './useFocusFallback';
import { useObservable } from './useObservable';

interface Props {
  outbox: Outbox;
  /** Called when the notice is removed while it has the focus. */
  onFocusLost: () => void;
}

function Notice({ outbox, onFocusLost }: Props): ReactNode {
  const ref = useFocusFallback<HTMLParagraphElement>(onFocusLost);
  return (
    <p className="notice" role="alert" ref={ref}>
      <span>Your session has expired. Log in to save your changes.</span>
      {/* A real app would get a new token before it calls `resume`. */}
      <button onClick={() => outbox.resume()}>Log in</button>
    </p>
  );
}

/** Asks the user to log in while a 401 has paused the outbox. */
export function LoginNotice(props: Props): ReactNode {
  const status = useObservable(props.outbox.status$);
  return status?.waitingFor === 'login' && <Notice {...props} />;
}

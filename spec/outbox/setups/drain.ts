import type { Outbox } from 'optimistic-epics/outbox';
import type { Action } from 'redux';

/** Call it once the epics run. `resend` dispatches the trigger for one old action. */
export async function drain(outbox: Outbox, resend: (old: Action) => void) {
  const saved = JSON.parse(localStorage.getItem('reduxPersist:offline') ?? '{}');
  for (const old of saved.outbox ?? []) resend(old);
  await outbox.list(); // they are stored
  localStorage.removeItem('reduxPersist:offline');
}

import type { Outbox } from 'optimistic-epics/outbox';
import type { Action } from 'redux';

/** Call this once the epics are running. `resend` dispatches the trigger for one old action. */
export async function drain(outbox: Outbox, resend: (old: Action) => void) {
  const saved = JSON.parse(localStorage.getItem('reduxPersist:offline') ?? '{}');
  for (const old of saved.outbox ?? []) resend(old);
  await outbox.list(); // resolves once the new writes are stored
  localStorage.removeItem('reduxPersist:offline');
}

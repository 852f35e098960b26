import { isPlain } from '../actions/plain';
import { dataOf, isMessage, type Message } from './messages';
import { problem, type Report } from './problem';
import { FORMAT } from './record';

/** The other tabs that have an outbox of this name: a channel to them, and locks against them. */
export interface Tabs {
  post(message: Message): void;
  /** Calls `granted` when no other tab has this lock. Returns the way to give it up, or to stop asking. */
  lock(key: string, granted: () => void): () => void;
  close(): void;
}

/** None where there are no Web Locks, without which two tabs could both send a write. */
export function joinTabs(
  name: string,
  receive: (message: Message) => void,
  report: Report,
): Tabs | undefined {
  const locks = (globalThis as Partial<typeof globalThis>).navigator?.locks;
  if (!locks || typeof BroadcastChannel === 'undefined') return undefined;
  const prefix = `optimistic-epics:${JSON.stringify(name)}`;
  const channel = new BroadcastChannel(prefix);
  let closed = false;
  // Node's would keep its process alive.
  (channel as { unref?: () => void }).unref?.();

  const refuse = (kind: 'damaged' | 'too-new'): void =>
    report(problem(kind, 'a message from another tab could not be understood, and was ignored.'));
  channel.onmessageerror = () => refuse('damaged');
  channel.onmessage = ({ data }: MessageEvent<unknown>) => {
    const format = isPlain(data) ? data.format : undefined;
    if (format === FORMAT && isMessage(data)) receive(data);
    else refuse(typeof format === 'number' && format > FORMAT ? 'too-new' : 'damaged');
  };

  return {
    post(message) {
      if (closed) return;
      try {
        channel.postMessage({ format: FORMAT, ...message });
      } catch {
        // An ending must get through with what it can carry. Half a write is worse than none.
        if (message.type === 'end') channel.postMessage(dataOf({ format: FORMAT, ...message }));
      }
    },

    lock(key, granted) {
      const asking = new AbortController();
      const { signal } = asking;
      const keep = (): Promise<unknown> | undefined => {
        if (signal.aborted) return undefined;
        const released = new Promise((resolve) => signal.addEventListener('abort', resolve));
        granted();
        return released;
      };
      locks.request(`${prefix}:${key}`, { signal }, keep).catch((error: unknown) => {
        if (signal.aborted) return;
        // Locks are refused here, as in a sandboxed frame. A write sent twice beats one never sent.
        report({ kind: 'storage', error });
        granted();
      });
      return () => asking.abort();
    },

    close() {
      closed = true;
      channel.close();
    },
  };
}

import { asapScheduler } from 'rxjs';
import { isPlain, type Plain } from '../actions/plain';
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
  receive: (messages: Message[]) => void,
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
    const { format, messages } = isPlain(data) ? data : ({} as Plain);
    if (typeof format === 'number' && format > FORMAT) return refuse('too-new');
    if (format !== FORMAT || !Array.isArray(messages)) return refuse('damaged');
    if (!messages.every(isMessage)) refuse('damaged');
    receive(messages.filter(isMessage));
  };

  const unsent: Message[] = [];
  function flush(): void {
    const messages = unsent.splice(0);
    if (closed || !messages.length) return;
    try {
      channel.postMessage({ format: FORMAT, messages });
    } catch {
      // An ending must get through with what it can carry. Half a write is worse than none.
      const rest = messages.filter(({ type }) => type !== 'write');
      channel.postMessage({ format: FORMAT, messages: rest.map(dataOf) });
    }
  }

  return {
    post(message) {
      unsent.push(message);
      // The endings of one tick go together. Word of an attempt must be ahead of the attempt.
      if (message.type !== 'end') flush();
      else if (unsent.length === 1) asapScheduler.schedule(flush);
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
      flush();
      closed = true;
      channel.close();
    },
  };
}

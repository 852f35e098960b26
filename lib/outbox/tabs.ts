import { asapScheduler, type Subscription } from 'rxjs';
import { isPlain, type Plain } from '../actions/plain';
import { uniqueId } from '../actions/uniqueId';
import { after } from '../request/time';
import { dataOf, isMessage, type Message } from './messages';
import { problem, type Report } from './problem';
import { FORMAT } from './record';

/** A channel that has not carried a tab's own word back by then is broken, and must not hold its writes. */
const PATIENCE = 10_000;

/** The other tabs that have an outbox of this name: a channel to them, and locks against them. */
export interface Tabs {
  post(message: Message): void;
  /** Calls back when this tab has heard all that any tab has said up to now. */
  catchUp(done: () => void): void;
  /** Calls `granted` when no other tab has this lock. Returns the way to give it up, or to stop asking. */
  lock(key: string, granted: () => void): () => void;
  close(): Promise<void>;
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
  // A channel doesn't hear itself. With two, a tab hears its own messages in line with the others'.
  const speaker = new BroadcastChannel(prefix);
  const listener = new BroadcastChannel(prefix);
  const self = uniqueId();
  const unsent: Message[] = [];
  const catchingUp: (() => void)[] = [];
  /** What waits for each of this tab's posts to come back, by the post's number. */
  const awaited = new Map<unknown, Subscription>();
  let posts = 0;
  let closed = false;
  // Node's would keep its process alive.
  for (const channel of [speaker, listener]) (channel as { unref?: () => void }).unref?.();

  const refuse = (kind: 'damaged' | 'too-new'): void =>
    report(problem(kind, 'a message from another tab could not be understood, and was ignored.'));
  listener.onmessageerror = () => refuse('damaged');
  listener.onmessage = ({ data }: MessageEvent<unknown>) => {
    const { format, from, number, messages } = isPlain(data) ? data : ({} as Plain);
    if (from === self) return awaited.get(number)?.unsubscribe();
    if (typeof format === 'number' && format > FORMAT) return refuse('too-new');
    if (format !== FORMAT || !Array.isArray(messages)) return refuse('damaged');
    if (!messages.every(isMessage)) refuse('damaged');
    receive(messages.filter(isMessage));
  };

  function flush(): void {
    const messages = unsent.splice(0);
    const callbacks = catchingUp.splice(0);
    if (closed || !(messages.length || callbacks.length)) return;
    const number = ++posts;
    const post = { format: FORMAT, from: self, number };
    try {
      speaker.postMessage({ ...post, messages });
    } catch {
      // An ending must get through with what it can carry. Half a write is worse than none.
      const rest = messages.filter((message) => !('record' in message));
      speaker.postMessage({ ...post, messages: rest.map(dataOf) });
    }
    if (!callbacks.length) return;
    const wait = after(PATIENCE).subscribe();
    awaited.set(number, wait);
    wait.add(() => {
      awaited.delete(number);
      for (const done of callbacks) done();
    });
  }

  function catchUp(done: () => void): void {
    if (closed) done();
    else if (catchingUp.push(done) === 1) asapScheduler.schedule(flush);
  }

  return {
    post(message) {
      unsent.push(message);
      // The endings of one tick go together. Word of an attempt must be ahead of the attempt.
      if (message.type !== 'end') flush();
      else if (unsent.length === 1) asapScheduler.schedule(flush);
    },

    catchUp,

    lock(key, granted) {
      const asking = new AbortController();
      const { signal } = asking;
      let isHeld = false;
      const keep = (): Promise<unknown> | undefined => {
        if (signal.aborted) return undefined;
        const released = new Promise((resolve) => signal.addEventListener('abort', resolve));
        isHeld = true;
        granted();
        return released;
      };
      locks.request(`${prefix}:${key}`, { signal }, keep).catch((error: unknown) => {
        if (signal.aborted) return;
        // Locks are refused here, as in a sandboxed frame. A write sent twice beats one never sent.
        report({ kind: 'storage', error });
        granted();
      });
      // Locks and messages travel apart. The next to have it must find this tab's last words.
      return () => (isHeld ? catchUp(() => asking.abort()) : asking.abort());
    },

    async close() {
      await new Promise<void>(catchUp);
      flush();
      closed = true;
      speaker.close();
      listener.close();
      for (const wait of awaited.values()) wait.unsubscribe();
    },
  };
}

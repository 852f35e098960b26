import { isPlain, type Plain } from '../../actions/plain';
import type { Decision } from '../../transaction/decision';
import { problem, type Report } from '../problem';
import type { StorageChange } from '../storage/adapter';
import { FORMAT } from '../storage/keys';
import { messagesForOldTabs, readOldMessages } from './oldTabs';

/** All that tabs tell each other. Nothing depends on the order in which these arrive. */
export type Signal =
  /** Storage has changed. */
  | { readonly signal: 'changed' }
  /** A ping asks whether the holder of a lock is running, and a pong says that it is. */
  | { readonly signal: 'ping' | 'pong'; readonly lock: string };

export interface ChannelListener {
  signal(signal: Signal): void;
  /** An old tab (see oldTabs.ts) has changed storage. It has finished these writes, by their keys. */
  oldTab(finished: ReadonlyMap<string, Decision>): void;
}

/** The `BroadcastChannel` between the tabs that have an outbox of one name. */
export class TabChannel {
  readonly #channel: BroadcastChannel;
  #isClosed = false;

  /** Throws where a page may not use channels. */
  constructor(name: string, listener: ChannelListener, report: Report) {
    this.#channel = new BroadcastChannel(name);
    // In Node, an open channel would keep the process alive.
    (this.#channel as { unref?: () => void }).unref?.();

    const refuse = (kind: 'damaged' | 'too-new'): void =>
      report(problem(kind, 'a message from another tab could not be understood, and was ignored.'));
    this.#channel.onmessageerror = () => refuse('damaged');
    this.#channel.onmessage = ({ data }: MessageEvent<unknown>) => {
      const fields: Plain = isPlain(data) ? data : {};
      const { format, signal, lock, messages } = fields;
      if (typeof format === 'number' && format > FORMAT) return refuse('too-new');
      if (format !== FORMAT || !Array.isArray(messages)) return refuse('damaged');
      if (signal === 'ping' || signal === 'pong') {
        return listener.signal({ signal, lock: String(lock) });
      }
      if (signal) return listener.signal({ signal: 'changed' });
      const { finished, isDamaged } = readOldMessages(messages);
      if (isDamaged) refuse('damaged');
      if (messages.length) listener.oldTab(finished);
    };
  }

  post(signal: Signal, changes: readonly StorageChange[] = []): void {
    if (this.#isClosed) return;
    this.#channel.postMessage({ format: FORMAT, ...signal, messages: messagesForOldTabs(changes) });
  }

  close(): void {
    this.#isClosed = true;
    this.#channel.close();
  }
}

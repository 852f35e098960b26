import { serializeError } from '../actions/error';
import type { AddOn, Change, Transaction, Wait } from '../transaction/Transaction';

interface Reader {
  /** True while new writes must wait for a read. */
  hasPriority(): boolean;
  /** The server may from now on have a write that the store does not know the fate of. */
  interrupt(): void;
  /** A write is out of the way. If it left the server's state unknown, a read is due. */
  resume(unknown: boolean): void;
}

/** The server has said that it did not apply the write. */
function isRefusal(error: unknown): boolean {
  const status = Number(serializeError(error).status);
  return status >= 400 && status < 500;
}

/** Keeps a queue's writes and one reader out of each other's way, as their gate and observer. */
export class Traffic implements AddOn {
  readonly #reader: Reader;
  /** From a write's first attempt until the store has its ending, or the server has refused it. */
  readonly #active = new Set<Transaction>();
  /** An attempt of these got no clear answer, so a later refusal says nothing about it. */
  readonly #doubtful = new WeakSet<Transaction>();

  constructor(reader: Reader, running: Iterable<Transaction>) {
    this.#reader = reader;
    for (const transaction of running) {
      if (transaction.attempts) this.#active.add(transaction);
      if (transaction.attempts > 1) this.#doubtful.add(transaction);
    }
  }

  get isQuiet(): boolean {
    return !this.#active.size;
  }

  gate(transaction: Transaction): Wait | undefined {
    // One that is in doubt goes on: the read is waiting for it.
    const waits = this.#reader.hasPriority() && !this.#active.has(transaction);
    return waits ? { reason: 'read' } : undefined;
  }

  observe(transaction: Transaction, { event, update }: Change): void {
    const { state, verdict, lastError } = transaction;
    if (state === 'sending') {
      this.#active.add(transaction);
      this.#reader.interrupt();
    } else if (event === 'retry' && !isRefusal(lastError)) {
      this.#doubtful.add(transaction);
    } else if (event === 'retry' && !this.#doubtful.has(transaction)) {
      this.#active.delete(transaction);
      update.afterwards(() => this.#reader.resume(false));
    } else if (event === 'release' && this.#active.delete(transaction)) {
      const refused = isRefusal(verdict?.error) && !this.#doubtful.has(transaction);
      update.afterwards(() => this.#reader.resume(!!verdict?.reason && !refused));
    }
  }
}

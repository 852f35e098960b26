import type { StoreHandle } from './StoreHandle';

export interface Timer {
  unsubscribe(): void;
}

/** Identifies one call of `optimistic` or `bufferAtom`, so that it can recognise its own output. */
export interface OperatorIdentity {
  /** The sequence number at which the operator was created. */
  readonly createdAt: number;
  /**
   * The `apiCall`, or a `bufferAtom`'s name. `stopIfEcho` compares `String(fingerprint)` to tell
   * whether two operators may come from the same line of code.
   */
  readonly fingerprint: unknown;
}

/**
 * What the middleware needs from one subscription to an operator. `TransactionEmitter` implements it.
 * The interface keeps RxJS out of the middleware, which the `compat` entries also use.
 */
export interface Emitter {
  readonly operator: OperatorIdentity;
  /** True if the stream was unsubscribed before it ended, so its last actions may have been lost. */
  readonly cancelled: boolean;
  /** The store that this subscription's begins arrive at. The middleware sets it. */
  store: StoreHandle | undefined;
  /** Runs `work` on an RxJS scheduler. A delay of 0 means at the end of the current tick. */
  schedule(milliseconds: number, work: () => void): Timer;
  /** Passes an error to the operator's `onCallbackError`. */
  report(error: unknown): void;
}

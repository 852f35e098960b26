import type { Action } from '../actions/action';
import type { Keys, TransactionId } from '../actions/tag';
import { firstWait, type AddOn, type Change, type Wait } from './AddOn';
import { StoreUpdate } from './StoreUpdate';
import { TRANSITIONS, type Event, type State } from './states';
import type { Decision } from './decision';

/** What a transaction's request sends, and its place in a queue. `retarget` changes these fields. */
export interface Target {
  /** The trigger, with the real id of each row that has one. */
  readonly trigger: Action;
  readonly key: Keys | undefined;
  /** In a queue, the transaction with the lower order is sent first. */
  readonly order: number;
}

export interface TransactionOptions extends Target {
  readonly id: TransactionId;
  /** Gates are checked, and observers are called, in this order. */
  readonly addOns: readonly AddOn[];
  /** Emits the update that has the transaction's commit or revert, and closes that update. */
  readonly emit: (update: StoreUpdate) => void;
}

/**
 * The state machine of one guess and its request. Most methods fire the event of the same name, and do
 * nothing if `TRANSITIONS` doesn't allow that event in the current state.
 */
export class Transaction {
  readonly id: TransactionId;
  readonly #addOns: readonly AddOn[];
  readonly #emit: TransactionOptions['emit'];
  #state: State = 'opening';
  #target: Target;
  #attempts = 0;
  #lastError: unknown;
  #decision: Decision | undefined;
  #included = false;

  constructor({ id, addOns, emit, trigger, key, order }: TransactionOptions) {
    this.id = id;
    this.#addOns = addOns;
    this.#emit = emit;
    this.#target = { trigger, key, order };
  }

  get state(): State {
    return this.#state;
  }

  get target(): Target {
    return this.#target;
  }

  get attempts(): number {
    return this.#attempts;
  }

  /** The error that caused the latest retry. */
  get lastError(): unknown {
    return this.#lastError;
  }

  get decision(): Decision | undefined {
    return this.#decision;
  }

  /** Set at 'settle'. True if a `rebase` or a hand-written commit had already confirmed the guess. */
  get included(): boolean {
    return this.#included;
  }

  /** Says why the first closed gate is closed. */
  waitingFor(): Wait | undefined {
    if (this.#state !== 'waiting') return undefined;
    return firstWait(this.#addOns, this);
  }

  /** `update` is the update that will have the transaction's begin. */
  open(update: StoreUpdate): void {
    this.#fire('open', update);
    update.defer(() => {
      this.#fire('start');
      this.wake();
    });
  }

  /** Sends the request if the transaction is waiting and every gate is open. */
  wake(): void {
    if (this.#state !== 'waiting') return;
    const closed = this.#addOns.find((addOn) => addOn.gate?.(this));
    if (closed) return closed.blocked?.(this);
    if (this.#addOns.some((addOn) => addOn.prepare?.(this) === false)) return;
    this.#fire('send', undefined, () => this.#attempts++);
  }

  /** Takes a `parallel` slot for an attempt that an add-on is preparing. */
  reserve(): void {
    this.#fire('reserve');
  }

  unreserve(): void {
    this.#fire('unreserve');
  }

  /** Ends the backoff before the next attempt. A `Retry-After` is still honoured. */
  retryNow(): void {
    this.#fire('retryNow');
  }

  sendElsewhere(): void {
    this.#fire('sendElsewhere', undefined, () => this.#attempts++);
  }

  retry(error: unknown): void {
    this.#fire('retry', undefined, () => (this.#lastError = error));
  }

  retarget(target: Partial<Target>, update: StoreUpdate): void {
    this.#fire('retarget', update, () => (this.#target = { ...this.#target, ...target }));
  }

  /** Decides the transaction, and adds its commit or revert to an update that the caller will emit. */
  decide(decision: Decision, update: StoreUpdate): void {
    update.runStep(() => this.#fire('decide', update, () => (this.#decision = decision)));
  }

  /** Decides the transaction, and emits its commit or revert. */
  finish(decision: Decision): void {
    Transaction.finishAll([this], decision);
  }

  /** Decides all the transactions before emitting. Otherwise ending one would start the next one's request. */
  static finishAll(transactions: readonly Transaction[], decision: Decision): void {
    const first = transactions.find((transaction) => !transaction.#decision);
    if (!first) return;
    const update = new StoreUpdate();
    for (const transaction of transactions) transaction.decide(decision, update);
    first.#emit(update);
  }

  overrule(decision: Decision, update: StoreUpdate): void {
    update.runStep(() => this.#fire('overrule', update, () => (this.#decision = decision)));
  }

  settle(included: boolean, update?: StoreUpdate): void {
    this.#fire('settle', update, () => (this.#included = included));
  }

  release(): void {
    this.#fire('release');
  }

  /** The one place where the state changes. If no update is `given`, the event gets its own. */
  #fire(event: Event, given?: StoreUpdate, apply?: () => void): void {
    const next = TRANSITIONS[this.#state][event];
    if (!next) return;
    this.#state = next;
    apply?.();
    const change: Change = { event, update: given ?? new StoreUpdate(), precedingActions: [] };
    for (const addOn of this.#addOns) addOn.observe?.(this, change);
    if (!given) change.update.close();
  }
}

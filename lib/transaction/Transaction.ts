import type { Action } from '../actions/action';
import type { Keys, TransactionId } from '../actions/tag';
import { Update } from './Update';
import { TRANSITIONS, type Event, type State } from './states';
import type { Verdict } from './verdict';

/** Why a gate is closed. */
export type Wait =
  /** An earlier request with the same key is ahead in the queue. */
  | { readonly reason: 'turn'; readonly behind: Transaction }
  /** The trigger refers to a row that has no real id yet. */
  | { readonly reason: 'id'; readonly tempId: string }
  /** `until` is on the clock of RxJS's schedulers, if it is known. */
  | { readonly reason: 'delay' | 'retry' | 'server'; readonly until?: number | undefined }
  /** `'place'` is the `parallel` limit, `'read'` is `refresh`, and `'held'` is the inspector. */
  | { readonly reason: 'place' | 'offline' | 'read' | 'storage' | 'paused' | 'tab' | 'held' };

export interface Change {
  readonly event: Event;
  readonly update: Update;
  /** At 'decide' and 'overrule', an add-on can push actions here to precede the commit or revert. */
  readonly preface: Action[];
}

/**
 * Extends a transaction. An add-on can be a gate, which blocks the request until some condition holds,
 * or an observer of the transaction's events, or both.
 */
export interface AddOn {
  /**
   * Says why the transaction may not be sent now, or returns `undefined` if it may. The inspector asks
   * this at any time, so it must change nothing.
   */
  gate?(transaction: Transaction): Wait | undefined;
  /** Called when this gate has stopped an attempt. The add-on calls `wake` when the gate may have opened. */
  blocked?(transaction: Transaction): void;
  /** Called for each event, after it has taken effect. */
  observe?(transaction: Transaction, change: Change): void;
}

/** What a transaction writes to. These fields can change while it is pending. */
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
  readonly emit: (update: Update) => void;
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
  #verdict: Verdict | undefined;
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

  get verdict(): Verdict | undefined {
    return this.#verdict;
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
  open(update: Update): void {
    this.#fire('open', update);
    update.afterwards(() => {
      this.#fire('start');
      this.wake();
    });
  }

  /** Sends the request if the transaction is waiting and every gate is open. */
  wake(): void {
    if (this.#state !== 'waiting') return;
    const closed = this.#addOns.find((addOn) => addOn.gate?.(this));
    if (closed) closed.blocked?.(this);
    else this.#fire('send', undefined, () => this.#attempts++);
  }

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

  retarget(target: Partial<Target>, update: Update): void {
    this.#fire('retarget', update, () => (this.#target = { ...this.#target, ...target }));
  }

  /** Decides the transaction, and adds its commit or revert to an update that the caller will emit. */
  decide(verdict: Verdict, update: Update): void {
    update.add(() => this.#fire('decide', update, () => (this.#verdict = verdict)));
  }

  /** Decides the transaction, and emits its commit or revert. */
  finish(verdict: Verdict): void {
    Transaction.finishAll([this], verdict);
  }

  /** Finishes transactions in one update, so that none is sent because the one ahead of it has ended. */
  static finishAll(transactions: readonly Transaction[], verdict: Verdict): void {
    const first = transactions.find((transaction) => !transaction.#verdict);
    if (!first) return;
    const update = new Update();
    for (const transaction of transactions) transaction.decide(verdict, update);
    first.#emit(update);
  }

  overrule(verdict: Verdict, update: Update): void {
    update.add(() => this.#fire('overrule', update, () => (this.#verdict = verdict)));
  }

  settle(included: boolean, update?: Update): void {
    this.#fire('settle', update, () => (this.#included = included));
  }

  release(): void {
    this.#fire('release');
  }

  /** The one place where the state changes. If no update is `given`, the event gets its own. */
  #fire(event: Event, given?: Update, apply?: () => void): void {
    const next = TRANSITIONS[this.#state][event];
    if (!next) return;
    this.#state = next;
    apply?.();
    const change: Change = { event, update: given ?? new Update(), preface: [] };
    for (const addOn of this.#addOns) addOn.observe?.(this, change);
    if (!given) change.update.close();
  }
}

export function firstWait(addOns: Iterable<AddOn>, transaction: Transaction): Wait | undefined {
  for (const addOn of addOns) {
    const wait = addOn.gate?.(transaction);
    if (wait) return wait;
  }
  return undefined;
}

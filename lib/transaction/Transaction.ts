import type { Action } from '../actions/action';
import type { Keys, TransactionId } from '../actions/tag';
import { Update } from './Update';
import { TRANSITIONS, type Event, type State } from './states';
import type { Verdict } from './verdict';

/** Why a gate is closed. */
export type Wait =
  | { readonly reason: 'turn'; readonly behind: Transaction }
  | { readonly reason: 'id'; readonly tempId: string }
  /** `until` is on the clock of RxJS's schedulers, if it is known. */
  | { readonly reason: 'delay' | 'retry' | 'server'; readonly until?: number | undefined }
  | { readonly reason: 'place' | 'offline' | 'read' | 'storage' | 'paused' | 'tab' | 'held' };

export interface Change {
  readonly event: Event;
  readonly update: Update;
  /** At a verdict: takes the actions that are to go just ahead of the commit or revert. */
  readonly preface: Action[];
}

/** The two ways in which anything meets a transaction. */
export interface AddOn {
  /**
   * Says why the transaction may not be sent now, or returns `undefined` if it may. The inspector asks
   * this at any time, so it must change nothing.
   */
  gate?(transaction: Transaction): Wait | undefined;
  /** Called when this gate has stopped an attempt. The add-on calls `wake` when the gate may have opened. */
  blocked?(transaction: Transaction): void;
  /** An observer, told of each event once it has taken effect. */
  observe?(transaction: Transaction, change: Change): void;
}

export interface Target {
  /** With the real id of each row that has one. */
  readonly trigger: Action;
  readonly key: Keys | undefined;
  /** In a queue, the lower goes first. */
  readonly order: number;
}

export interface Blueprint extends Target {
  readonly id: TransactionId;
  /** Gates are asked, and observers told, in this order. */
  readonly addOns: readonly AddOn[];
  /** Hands on, and closes, an update that ends it. */
  readonly emit: (update: Update) => void;
}

/** One guess and its request. Its methods are its events, and `TRANSITIONS` says which count. */
export class Transaction {
  readonly id: TransactionId;
  readonly #addOns: readonly AddOn[];
  readonly #emit: Blueprint['emit'];
  #state: State = 'opening';
  #target: Target;
  #attempts = 0;
  #lastError: unknown;
  #verdict: Verdict | undefined;
  #included = false;

  constructor({ id, addOns, emit, trigger, key, order }: Blueprint) {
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

  /** What the last attempt that led to another failed with. */
  get lastError(): unknown {
    return this.#lastError;
  }

  get verdict(): Verdict | undefined {
    return this.#verdict;
  }

  /** Once settled: the store had it as committed before its ending came, from a push or by hand. */
  get included(): boolean {
    return this.#included;
  }

  /** The first gate that is closed. */
  waitingFor(): Wait | undefined {
    if (this.#state !== 'waiting') return undefined;
    return firstWait(this.#addOns, this);
  }

  /** `update` is the one that will carry its begin. */
  open(update: Update): void {
    this.#fire('open', update);
    update.afterwards(() => {
      this.#fire('start');
      this.wake();
    });
  }

  /** Sends it, if it is waiting and every gate is open. */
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

  /** Gives it a verdict, and adds its ending to an update that someone else will hand on. */
  decide(verdict: Verdict, update: Update): void {
    update.add(() => this.#fire('decide', update, () => (this.#verdict = verdict)));
  }

  /** `decide`, and then emits its ending in an update of its own. */
  finish(verdict: Verdict): void {
    Transaction.finishAll([this], verdict);
  }

  /** Ends many as one, so that none of them is sent because the one ahead of it has gone. */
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

  /** The store has its ending. */
  settle(included: boolean, update?: Update): void {
    this.#fire('settle', update, () => (this.#included = included));
  }

  /** Epics have seen that too, so whatever waited for it may go. */
  release(): void {
    this.#fire('release');
  }

  /** The one place where the state changes. With no `given` update, the event has one to itself. */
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

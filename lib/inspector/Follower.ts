import { isAction, type Action } from '../actions/action';
import { unitsOf } from '../actions/atom';
import { safely } from '../actions/safely';
import { REVERT_ALL, rebaseOf, tagOf, type TransactionId } from '../actions/tag';
import type { StoreApi } from '../middleware/TransactionCoordinator';
import { ledgerOf } from '../reducer/ledger';
import { selectPending } from '../reducer/selectPending';
import type { AddOn, Change, Transaction } from '../transaction/Transaction';
import type { Ending, Entry } from './Entry';
import type { Recorder } from './Recorder';

/** How some actions ended a transaction that has no operator. */
function endingBy(units: readonly Action[], id: TransactionId): Ending {
  for (const action of units) {
    const tag = tagOf(action);
    if (tag?.id === id && tag.phase === 'commit') return { phase: 'commit', action };
    if (tag?.id === id && tag.phase === 'revert') {
      return { phase: 'revert', action, ...(tag.reason ? { reason: tag.reason } : {}) };
    }
    if (rebaseOf(action)?.includes.includes(id)) return { phase: 'commit', included: true, action };
    if (action.type === REVERT_ALL) return { phase: 'revert', reason: 'cancelled', action };
  }
  // The drop-in entries have ids of their own, so only a lone action is sure to be the one.
  const action = units.length === 1 ? units[0] : undefined;
  const mark = (action as { optimist?: { type?: unknown } } | undefined)?.optimist?.type;
  return { phase: mark === 'COMMIT' ? 'commit' : mark === 'REVERT' ? 'revert' : 'unknown', action };
}

/**
 * Tells the recorder of one store's transactions. It observes those of operators. Any other shows only
 * as a change in what is pending, which it puts down to the action that is passing.
 */
export class Follower implements AddOn {
  readonly #recorder: Recorder;
  readonly #store: StoreApi;
  readonly #observed = new Map<TransactionId, Transaction>();
  readonly #byHand = new Map<TransactionId, Entry>();
  #passing: unknown;
  #lastPending: unknown;

  constructor(recorder: Recorder, store: StoreApi, running: Iterable<Transaction>) {
    this.#recorder = recorder;
    this.#store = store;
    for (const transaction of running) this.observe(transaction, { event: 'open' });
    this.#compare([]);
  }

  observe(transaction: Transaction, { event }: Pick<Change, 'event'>): void {
    const { id, state } = transaction;
    if (state !== 'ended') this.#observed.set(id, transaction);
    else if (this.#observed.get(id) === transaction) this.#observed.delete(id);
    this.#recorder.record(transaction, event);
  }

  /** Runs the rest of a dispatch. Others may start inside it, before or after it is reduced. */
  during(action: unknown, proceed: () => unknown): unknown {
    const outer = this.#passing;
    this.#catchUp();
    this.#passing = action;
    try {
      return proceed();
    } finally {
      this.#catchUp();
      this.#passing = outer;
    }
  }

  readonly #catchUp = safely(() => {
    const pending = ledgerOf(this.#store.getState())?.pending;
    if (pending === this.#lastPending) return;
    this.#lastPending = pending;
    const units = isAction(this.#passing) ? unitsOf(this.#passing) : [];
    // Listing what is pending takes as long as the list, which a backlog can't afford for each write.
    if (!units.every((unit) => this.#isObserved(unit))) this.#compare(units);
  });

  #isObserved(unit: Action): boolean {
    const tag = tagOf(unit);
    return !!tag && this.#observed.has(tag.id) && !rebaseOf(unit);
  }

  #compare(units: readonly Action[]): void {
    const gone = new Map(this.#byHand);
    for (const { id, key, type } of selectPending(this.#store.getState())) {
      if (gone.delete(id) || this.#observed.has(id)) continue;
      const guess =
        units.find((unit) => tagOf(unit)?.id === id) ?? units.find((unit) => unit.type === type);
      this.#byHand.set(id, this.#recorder.begin({ id, key, trigger: guess ?? { type } }));
    }
    for (const [id, entry] of gone) {
      this.#byHand.delete(id);
      this.#recorder.end(entry, endingBy(units, id));
    }
  }
}

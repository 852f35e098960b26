import { isAction, type Action } from '../actions/action';
import { flattenAtoms } from '../actions/atom';
import { safely } from '../actions/safely';
import { REVERT_ALL, rebaseOf, tagOf, type TransactionId } from '../actions/tag';
import type { StoreApi } from '../middleware/TransactionCoordinator';
import { ledgerOf } from '../reducer/ledger';
import { selectPending } from '../reducer/selectPending';
import type { AddOn, Change } from '../transaction/AddOn';
import type { Transaction } from '../transaction/Transaction';
import type { Outcome, TimelineEntry } from './TimelineEntry';
import type { Recorder } from './Recorder';

/** Works out the outcome of a manual transaction from the actions that ended it. */
function outcomeFrom(members: readonly Action[], id: TransactionId): Outcome {
  for (const action of members) {
    const tag = tagOf(action);
    if (tag?.id === id && tag.phase === 'commit') return { phase: 'commit', action };
    if (tag?.id === id && tag.phase === 'revert') {
      return { phase: 'revert', action, ...(tag.reason ? { reason: tag.reason } : {}) };
    }
    if (rebaseOf(action)?.includes.includes(id)) return { phase: 'commit', included: true, action };
    if (action.type === REVERT_ALL) return { phase: 'revert', reason: 'cancelled', action };
  }
  // The adapters in lib/compat use ids of their own, so an action can be matched only if it came alone.
  const action = members.length === 1 ? members[0] : undefined;
  const mark = (action as { optimist?: { type?: unknown } } | undefined)?.optimist?.type;
  return { phase: mark === 'COMMIT' ? 'commit' : mark === 'REVERT' ? 'revert' : 'unknown', action };
}

/**
 * Reports one store's transactions to the recorder. An operator's transactions are observed
 * directly. A manual transaction is noticed when the pending list changes, and the change is
 * attributed to the action being dispatched.
 */
export class StoreObserver implements AddOn {
  readonly #recorder: Recorder;
  readonly #store: StoreApi;
  readonly #observed = new Map<TransactionId, Transaction>();
  readonly #manual = new Map<TransactionId, TimelineEntry>();
  #currentAction: unknown;
  #lastPending: unknown;

  constructor(recorder: Recorder, store: StoreApi, running: Iterable<Transaction>) {
    this.#recorder = recorder;
    this.#store = store;
    for (const transaction of running) this.observe(transaction, { event: 'open' });
    this.#syncManual([]);
  }

  observe(transaction: Transaction, { event }: Pick<Change, 'event'>): void {
    const { id, state } = transaction;
    if (state !== 'ended') this.#observed.set(id, transaction);
    else if (this.#observed.get(id) === transaction) this.#observed.delete(id);
    this.#recorder.record(transaction, event);
  }

  /** Runs the rest of a dispatch. Nested dispatches may start before or after it is reduced. */
  trackDispatch(action: unknown, next: () => unknown): unknown {
    const outer = this.#currentAction;
    this.#checkForChanges();
    this.#currentAction = action;
    try {
      return next();
    } finally {
      this.#checkForChanges();
      this.#currentAction = outer;
    }
  }

  readonly #checkForChanges = safely(() => {
    const pending = ledgerOf(this.#store.getState())?.pending;
    if (pending === this.#lastPending) return;
    this.#lastPending = pending;
    const members = isAction(this.#currentAction) ? flattenAtoms(this.#currentAction) : [];
    // Listing the pending transactions takes linear time, which is too slow to do for every write.
    if (!members.every((member) => this.#isObserved(member))) this.#syncManual(members);
  });

  #isObserved(member: Action): boolean {
    const tag = tagOf(member);
    return !!tag && this.#observed.has(tag.id) && !rebaseOf(member);
  }

  #syncManual(members: readonly Action[]): void {
    const finished = new Map(this.#manual);
    for (const { id, key, type } of selectPending(this.#store.getState())) {
      if (finished.delete(id) || this.#observed.has(id)) continue;
      const guess =
        members.find((member) => tagOf(member)?.id === id) ??
        members.find((member) => member.type === type);
      this.#manual.set(id, this.#recorder.begin({ id, key, trigger: guess ?? { type } }));
    }
    for (const [id, entry] of finished) {
      this.#manual.delete(id);
      this.#recorder.end(entry, outcomeFrom(members, id));
    }
  }
}

import type { Action } from '../actions/action';
import { HAS_INCLUDES, isCommitOrRevert, rebaseOf, tagOf } from '../actions/tag';
import type { AddOn, Change } from '../transaction/AddOn';
import type { Transaction } from '../transaction/Transaction';
import { emissionOf, type Emission } from './Emission';
import type { Timer } from './Emitter';

/** With up to this many pending transactions, a replay is cheap and nothing is batched. */
const MAX_PENDING_WITHOUT_BATCHING = 32;
/** A replay costs more when more is pending, so the batch then waits longer. */
const WAIT_PER_PENDING_MS = 2;
const MAX_WAIT_MS = 1000;

/** The commits, reverts and id swaps that an operator would have emitted as one action. */
interface Entry {
  readonly finalActions: readonly Emission[];
  readonly emit: () => void;
}

function needsReplay({ action }: Emission): boolean {
  const tag = tagOf(action);
  return tag?.phase !== 'commit' || !!tag.replace;
}

function hasOnlyReverts({ finalActions }: Entry): boolean {
  return finalActions.every(({ phase }) => phase === 'revert');
}

/**
 * True if the batched commits must be reduced before this action. That holds for a hand-written
 * commit or revert, and for a rebase unless it lists its `includes`. The app made that list from a
 * state in which the batched commits were still pending, so they must stay pending until after the
 * rebase.
 */
function mustFollowCommits(action: Action): boolean {
  const rebase = rebaseOf(action);
  return (
    (!!rebase && !(HAS_INCLUDES in rebase)) || (isCommitOrRevert(action) && !emissionOf(action))
  );
}

/**
 * Each revert, replacing commit and id swap replays the log, so a long queue of them takes quadratic
 * time. This class collects them, and has them reduced in one update with one replay. Only then are
 * they emitted one by one, so that epics see each of them with a state that already reflects it.
 */
export class ReplayBatcher implements AddOn {
  readonly #reduce: (batch: Emission[]) => void;
  readonly #inFlight = new Set<Transaction>();
  #waiting: Entry[] = [];
  /** Entries that were reduced ahead of another dispatch, and have yet to be emitted. */
  readonly #reduced: Entry[] = [];
  #timer: Timer | undefined;
  /**
   * A batch is reduced before the app's operators can change its actions. So an action type is batched
   * only after one action of that type has arrived unchanged, and until one arrives changed. For a
   * revert that is changed all the same, see `TransactionCloser.addBatched`.
   */
  readonly #arrivesUnchanged = new Map<string, boolean>();

  constructor(reduce: (batch: Emission[]) => void) {
    this.#reduce = reduce;
  }

  /** Flushes the batch when no request is in flight, because nothing more can then join it. */
  observe(transaction: Transaction, { update }: Change): void {
    if (transaction.state === 'sending') this.#inFlight.add(transaction);
    else this.#inFlight.delete(transaction);
    if (this.#inFlight.size) return;
    // By the end of the update, this response has joined the batch and a queued request may have started.
    update.defer(() => {
      if (!this.#inFlight.size) this.#flush();
    });
  }

  /** Returns true if the actions join the batch. `emit` is then called after they have been reduced. */
  offer(finalActions: readonly Emission[], emit: () => void, pendingCount: number): boolean {
    for (const emission of finalActions) emission.isOfferedToBatch = true;
    const replaying = finalActions.find(needsReplay);
    const isWorthBatching = pendingCount > MAX_PENDING_WITHOUT_BATCHING || this.#waiting.length > 0;
    if (!replaying || !isWorthBatching) return false;

    const canBatch = ({ tracker, action }: Emission): boolean =>
      tracker.hasBegun && this.#arrivesUnchanged.get(action.type) === true;
    if (!finalActions.every(canBatch)) {
      // These actions are emitted at once, and must not overtake the batch.
      this.#flush();
      return false;
    }
    this.#waiting.push({ finalActions, emit });
    const wait = Math.min(pendingCount * WAIT_PER_PENDING_MS, MAX_WAIT_MS);
    this.#timer ??= replaying.tracker.emitter.schedule(wait, () => this.#flush());
    return true;
  }

  /** Notes whether an arriving action was changed on its way to the store. */
  recordArrival(action: Action): void {
    const emission = emissionOf(action);
    // Only the first arrival of an action that passed through `offer` counts. Other actions, such as
    // a revert in an atom with a superseding begin, take another path through the app's operators.
    if (!emission?.isOfferedToBatch) return;
    emission.isOfferedToBatch = false;
    const { type } = emission.action;
    const isUnchanged = action === emission.action && this.#arrivesUnchanged.get(type) !== false;
    this.#arrivesUnchanged.set(type, isUnchanged);
  }

  /** Removes and returns the batched actions that the caller must reduce before the dispatched ones. */
  takeDueBefore(dispatched: readonly Action[]): Emission[] {
    if (!this.#waiting.length) return [];
    const isAllDue = dispatched.some(mustFollowCommits);
    // Batched reverts go before every rebase. Otherwise `includes` could confirm a failed transaction
    // whose dependents have already been reverted.
    if (!isAllDue && !dispatched.some(rebaseOf)) return [];

    const entries = this.#take((entry) => isAllDue || hasOnlyReverts(entry));
    const due = entries.flatMap(({ finalActions }) => finalActions);
    for (const entry of entries) this.#reduced.push(entry);
    due[0]?.tracker.emitter.schedule(0, () => this.#emitReduced([]));
    return due;
  }

  #flush(): void {
    const entries = this.#take(() => true);
    // A single entry gains nothing from a batch, so it is reduced when it arrives, as usual.
    if (entries.length > 1) this.#reduce(entries.flatMap(({ finalActions }) => finalActions));
    if (entries.length) this.#emitReduced(entries);
  }

  #emitReduced(latest: readonly Entry[]): void {
    for (const { emit } of [...this.#reduced.splice(0), ...latest]) emit();
  }

  #take(shouldTake: (entry: Entry) => boolean): Entry[] {
    const taken = this.#waiting.filter(shouldTake);
    this.#waiting = this.#waiting.filter((entry) => !shouldTake(entry));
    if (!this.#waiting.length) {
      this.#timer?.unsubscribe();
      this.#timer = undefined;
    }
    return taken;
  }
}

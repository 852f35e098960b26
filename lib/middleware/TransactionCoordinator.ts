import { isAction, type Action } from '../actions/action';
import { toSingleAction, isAtom, isOrdinary, flattenAtoms } from '../actions/atom';
import { safely } from '../actions/safely';
import type { TransactionGroup } from '../transaction/TransactionGroup';
import { bufferedAtomOf } from './BufferedAtom';
import { DispatchProcessor } from './DispatchProcessor';
import { EpicNotifier } from './EpicNotifier';
import { ReplayBatcher } from './ReplayBatcher';
import { StoreHandle } from './StoreHandle';
import { createIdResolver } from './createIdResolver';
import { recordDispatch } from './dispatchRecords';

/** The object that Redux passes to a middleware. All middleware of one store get the same object. */
export interface StoreApi {
  dispatch(action: Action): unknown;
  getState(): unknown;
}

/** The body of `transactionMiddleware` for one store. Start reading at `handle`. */
export class TransactionCoordinator {
  /** Passes an action on to the rest of the middleware chain, and so to the reducer. */
  next: (action: unknown) => unknown = () => {};
  readonly #api: StoreApi;
  readonly #batcher: ReplayBatcher;
  readonly #store: StoreHandle;
  readonly #notifier: EpicNotifier;
  readonly #resolveIds = createIdResolver();

  constructor(api: StoreApi) {
    const dispatch = (action: Action): unknown => api.dispatch(action);
    this.#api = api;
    // Both callbacks run in teardowns and timers, where a subscriber's error would stop an epic.
    this.#batcher = new ReplayBatcher(
      safely((batch) => this.#reduce(this.#process([], batch), [])),
    );
    this.#store = new StoreHandle(safely(dispatch), this.#batcher);
    this.#notifier = new EpicNotifier(this.#store, dispatch);
  }

  /** Add-ons that are attached to this group apply to every transaction of the store. */
  get group(): TransactionGroup {
    return this.#store.group;
  }

  handle(dispatched: unknown): unknown {
    if (!isAction(dispatched)) return this.next(dispatched);
    if (this.#notifier.consumeNotification(dispatched)) return dispatched;
    this.#notifier.flush();
    const action = this.#store.restoreMeta(dispatched);
    if (isOrdinary(action)) {
      recordDispatch(action, this.#store);
      return this.next(this.#resolveIds(action));
    }

    const members = flattenAtoms(action);
    const processor = this.#process(members);
    try {
      return this.#reduce(processor, members, action);
    } finally {
      // Epics are notified even if the reducer or a subscriber has thrown.
      try {
        if (!processor.hasFailed) this.#notifier.notifyOfMembers(action, processor.hidden);
        for (const final of processor.closer.toNotify) this.#notifier.notify(final);
        for (const final of processor.toNotifyLater) this.#notifier.notifyLater(final);
      } finally {
        this.#updateBufferedAtoms(action);
      }
    }
  }

  #process(
    members: readonly Action[],
    batch = this.#batcher.takeDueBefore(members),
  ): DispatchProcessor {
    const processor = new DispatchProcessor(this.#store);
    for (const emission of batch) processor.closer.addBatched(emission, this.#api.getState());
    for (const member of members) {
      this.#batcher.recordArrival(member);
      processor.add(member);
    }
    return processor;
  }

  /** Reduces the collected actions in one update. If they are just the `members`, passes on `original`. */
  #reduce(processor: DispatchProcessor, members: readonly Action[], original?: Action): unknown {
    const actions = processor.toReduce.map(this.#resolveIds);
    const isUnchanged =
      actions.length === members.length && actions.every((action, at) => action === members[at]);
    const before = this.#api.getState();
    try {
      if (original && isUnchanged) return this.next(original);
      if (actions.length) this.next(toSingleAction(actions));
      return original;
    } catch (error) {
      // If the state has changed, then the reducer succeeded and a subscriber threw.
      const kept = this.#api.getState() === before ? processor.recover(error, members) : [];
      if (kept.length) this.next(toSingleAction(kept.map(this.#resolveIds)));
      throw error;
    } finally {
      processor.afterReduce();
    }
  }

  /** Tells each `bufferAtom` whose atom has arrived about this store, and reduces any follow-up. */
  #updateBufferedAtoms(action: Action): void {
    if (!isAtom(action)) return;
    for (const member of action.payload) this.#updateBufferedAtoms(member);
    const buffered = bufferedAtomOf(action);
    if (!buffered) return;
    const { followUp } = buffered;
    buffered.store = this.#store;
    buffered.followUp = undefined;
    if (!followUp) return;

    const members = flattenAtoms(followUp);
    const processor = this.#process(members);
    this.#reduce(processor, members, followUp);
    for (const reduced of [followUp, ...processor.closer.toNotify, ...processor.toNotifyLater]) {
      this.#notifier.notifyLater(reduced);
    }
  }
}

const COORDINATOR = Symbol.for('optimistic-epics.coordinator');

/** Returns the store's one coordinator, which the ESM build, the CJS build and the inspector share. */
export function coordinatorOf(
  api: StoreApi & { [COORDINATOR]?: TransactionCoordinator },
): TransactionCoordinator {
  return (api[COORDINATOR] ??= new TransactionCoordinator(api));
}

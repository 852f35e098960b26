import type { Observable, Subscriber } from 'rxjs';
import { isAction, type Action } from '../actions/action';
import { checkAction, checkId, checkKeys, invalid } from '../actions/check';
import { beginOf } from '../actions/emissions';
import { copy } from '../actions/plain';
import { safely } from '../actions/safely';
import type { BeginTag, Key, Keys, TransactionId } from '../actions/tag';
import { mark } from '../actions/transaction';
import { uniqueId } from '../actions/uniqueId';
import type { OperatorIdentity } from '../middleware/Emitter';
import { nextSequence } from '../middleware/dispatchRecords';
import { KeyedQueue } from '../request/KeyedQueue';
import { Request, type ApiCall, type RequestOptions } from '../request/Request';
import { createJudge } from '../request/createJudge';
import { cancelWhen, delayBy, gateOf } from '../request/streams';
import type { AddOn, Transaction } from '../transaction/Transaction';
import { Update } from '../transaction/Update';
import { SUPERSEDED } from '../transaction/verdict';
import { TransactionEmitter, type NewTransaction } from './TransactionEmitter';
import { LatestByKey } from './LatestByKey';
import { asAction, createFinalAction } from './createFinalAction';
import { isEcho, stopLoop, trialFor } from './isEcho';
import type { OptimisticOptions } from './options';
import { claimStoreOf, screen } from './screen';
import { watchersOf } from './triggerWatcher';

/** What all the subscriptions to one call of `optimistic` share. */
export interface Operator {
  readonly owner: OperatorIdentity;
  readonly options: OptimisticOptions;
  readonly request: RequestOptions;
  /** False for a waiting write that another tab may be about to send, which `'latest'` must keep. */
  readonly canSupersede?: (transaction: Transaction) => boolean;
}

export function operatorFor(apiCall: ApiCall, options: OptimisticOptions): Operator {
  const { timeout, retry, check, realId } = options;
  return {
    owner: { createdAt: nextSequence(), signature: apiCall },
    options,
    request: { apiCall, timeout, retry, needsResult: !!realId, judge: createJudge(check) },
  };
}

/** What the outbox, which builds on `optimistic`, adds to one transaction. */
export interface Extra {
  readonly id: TransactionId;
  /** This add-on's gate is checked after the operator's own gates. */
  readonly addOn: AddOn;
}

/** One subscription to `optimistic`. It applies `concurrency` to each trigger, and opens a transaction. */
export class Operation {
  readonly #operator: Operator;
  readonly #emitter: TransactionEmitter;
  readonly #queue: readonly AddOn[];
  readonly #latestByKey: LatestByKey | undefined;
  readonly #subscribedAt = nextSequence();

  constructor(operator: Operator, subscriber: Subscriber<Action>) {
    const { concurrency = 'merge', queue, onCallbackError = console.error } = operator.options;
    const needsQueue = concurrency === 'concat' || concurrency === 'latest';
    this.#operator = operator;
    this.#emitter = new TransactionEmitter(operator.owner, subscriber, safely(onCallbackError));
    this.#queue = queue?.addOns ?? (needsQueue ? [new KeyedQueue()] : []);
    this.#latestByKey =
      concurrency === 'merge' || concurrency === 'concat' ? undefined : new LatestByKey();
  }

  /** Subscribes to the triggers. The outbox passes its own `next`, to store each trigger first. */
  listen(source: Observable<Action>, next = (action: Action) => this.take(action)): void {
    this.#emitter.listen(source, next);
  }

  take(action: Action, extra?: Extra): void {
    try {
      checkAction('a trigger', action);
      if (isEcho(action, this.#operator.owner)) return stopLoop(action, this.#operator.owner);
      const trigger = screen(action);
      if (!trigger || this.#start(trigger, extra)) return;
    } catch (error) {
      this.#emitter.report(error);
    }
    if (isAction(action)) for (const watcher of watchersOf(action)) watcher.notStarted('ignored');
  }

  /**
   * Opens a transaction for a write that was made in another tab or before a reload, without applying
   * `concurrency` again. A `revertAll()` cancels it if that came after both this subscription and the
   * sequence number `madeAt`. Throws if one of the app's callbacks does.
   */
  adopt(given: Action, { id, addOn }: Extra, madeAt: number): void {
    const trigger = this.#operator.options.tempIds?.resolve(given) ?? given;
    const prepared = this.#prepare(trigger, this.#keyOf(trigger), id, [addOn], true);
    const update = new Update();
    this.#emitter.open({ ...prepared, startedAt: Math.max(this.#subscribedAt, madeAt) }, update);
    this.#emitter.emit(update);
  }

  /** Throws what `adopt` would throw for this trigger, and starts nothing. */
  check(given: Action): void {
    const trigger = this.#operator.options.tempIds?.resolve(given) ?? given;
    this.#prepare(trigger, this.#keyOf(trigger), uniqueId(), []);
  }

  /** Records the real ids of rows that were created in another tab or before a reload. */
  learn(realIds: Readonly<Record<string, Key>>): void {
    const { tempIds } = this.#operator.options;
    for (const [temp, real] of Object.entries(realIds)) {
      for (const swap of tempIds?.learn(temp, real) ?? []) this.#emitter.emitUntracked(swap);
    }
  }

  /** Moves a transaction behind all others, both in the ledger and in its queue. */
  moveToBack(transaction: Transaction): void {
    const { trigger, key } = transaction.target;
    const update = new Update();
    const begin = this.#createBegin(trigger, key, transaction.id, true);
    transaction.retarget({ order: nextSequence() }, update);
    this.#emitter.addBegin(transaction.id, begin, update);
    this.#emitter.emit(update);
  }

  /** Returns false if `concurrency` ignores the trigger, or a callback has closed the stream. */
  #start(given: Action, extra: Extra | undefined): boolean {
    const { concurrency, coalesce, tempIds, id: idOf } = this.#operator.options;
    let trigger = tempIds?.resolve(given) ?? given;
    const key = this.#keyOf(trigger);
    const previous = this.#latestByKey?.get(key);
    if (previous && concurrency === 'exhaust') return false;
    const isUnsent =
      !!previous && !previous.attempts && (this.#operator.canSupersede?.(previous) ?? true);
    const superseded = concurrency === 'switch' || isUnsent ? previous : undefined;
    if (superseded && coalesce) {
      trigger = coalesce(superseded.target.trigger, trigger);
      checkAction('what coalesce() returns', trigger);
    }
    const id = extra?.id ?? (idOf ? checkId('what id() returns', idOf(trigger)) : uniqueId());
    const addOns = [...watchersOf(given), ...trialFor(given, this.#operator.owner)];
    if (extra) addOns.push(extra.addOn);
    const prepared = this.#prepare(trigger, key, id, addOns);
    if (this.#emitter.closed) return false;

    // Nothing has been changed before this point, so a callback that throws leaves no trace.
    const update = new Update();
    superseded?.decide(SUPERSEDED, update);
    this.#emitter.open(copy(prepared, { store: claimStoreOf(given) }), update);
    this.#emitter.emit(update);
    return true;
  }

  #prepare(
    trigger: Action,
    key: Keys | undefined,
    id: TransactionId,
    extras: AddOn[],
    again?: true,
  ): NewTransaction {
    const { options, request } = this.#operator;
    const { tempIds, cancelOn, delay } = options;
    const { report } = this.#emitter;
    if (this.#emitter.isUndecided(id)) {
      throw invalid('what id() returns', 'an id that is not open', id);
    }
    const begin = this.#createBegin(trigger, key, id, again);
    const sharedDelayGate = gateOf(delay);
    // A request must pass these gates in order, and then the gates of its store's group. Add a new
    // option's gate here. A gate that several operators share belongs in `createQueue`.
    const addOns = [
      this.#latestByKey,
      tempIds?.follow(trigger, options, report),
      cancelOn ? cancelWhen(cancelOn, report) : undefined,
      delay && !sharedDelayGate ? delayBy(delay, report) : undefined,
      new Request(request),
      ...this.#queue,
      sharedDelayGate,
      ...extras,
    ].filter((addOn) => addOn !== undefined);
    return {
      id,
      trigger,
      key,
      begin,
      addOns,
      createFinalAction: (transaction) => createFinalAction(transaction, options, report),
    };
  }

  #keyOf(trigger: Action): Keys | undefined {
    const { key } = this.#operator.options;
    return key ? checkKeys(key(trigger)) : undefined;
  }

  #createBegin(trigger: Action, key: Keys | undefined, id: TransactionId, again?: true): Action {
    const { begin = beginOf } = this.#operator.options;
    const transaction: BeginTag = { id, phase: 'begin', key, type: trigger.type };
    if (again) transaction.again = again;
    return mark(asAction(begin(trigger)), { transaction });
  }
}

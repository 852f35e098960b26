import type { Observable, Subscriber } from 'rxjs';
import { isAction, type Action } from '../actions/action';
import { checkAction, checkId, checkKeys, invalid } from '../actions/check';
import { beginOf } from '../actions/defaultActions';
import { copy } from '../actions/plain';
import { safely } from '../actions/safely';
import type { BeginTag, Keys, TransactionId } from '../actions/tag';
import { withMeta } from '../actions/withMeta';
import { uniqueId } from '../actions/uniqueId';
import type { OperatorIdentity } from '../middleware/Emitter';
import { nextSequence } from '../middleware/dispatchRecords';
import { KeyedQueue } from '../request/KeyedQueue';
import { Request, type ApiCall, type RequestOptions } from '../request/Request';
import { createValidator } from '../request/createValidator';
import { cancelWhen, delayBy, gateOf } from '../request/delayAndCancel';
import type { AddOn } from '../transaction/AddOn';
import type { Transaction } from '../transaction/Transaction';
import { StoreUpdate } from '../transaction/StoreUpdate';
import { SUPERSEDED } from '../transaction/decision';
import { TransactionEmitter, type NewTransaction } from './TransactionEmitter';
import { LatestByKey } from './LatestByKey';
import { asAction, createFinalAction } from './createFinalAction';
import { loopCheckFor, stopIfEcho } from './echoes';
import type { OptimisticOptions } from './options';
import { claimStoreOf, filterTrigger } from './filterTrigger';
import { watchersOf } from './triggerWatcher';

/** What all the subscriptions to one call of `optimistic` share. */
export interface OperatorConfig {
  readonly identity: OperatorIdentity;
  readonly options: OptimisticOptions;
  readonly request: RequestOptions;
  /** False for a waiting write that another tab may be about to send, which `'latest'` must keep. */
  readonly canSupersede?: (transaction: Transaction) => boolean;
}

export function createOperatorConfig(apiCall: ApiCall, options: OptimisticOptions): OperatorConfig {
  const { timeout, retry, check, realId } = options;
  return {
    identity: { createdAt: nextSequence(), fingerprint: apiCall },
    options,
    request: { apiCall, timeout, retry, needsResult: !!realId, validate: createValidator(check) },
  };
}

/** What the outbox, which builds on `optimistic`, adds to one transaction. */
export interface TransactionExtras {
  readonly id: TransactionId;
  /** This add-on's gate is checked after the operator's own gates. */
  readonly addOn: AddOn;
}

interface BeginOptions {
  /** The same guess was made before: in another tab, before a reload, or earlier in the log. */
  readonly isRepeated: boolean;
}

/** One subscription to `optimistic`. It applies `concurrency` to each trigger, and opens a transaction. */
export class OptimisticSubscription {
  protected readonly operator: OperatorConfig;
  protected readonly emitter: TransactionEmitter;
  readonly #queue: readonly AddOn[];
  readonly #latestByKey: LatestByKey | undefined;

  constructor(operator: OperatorConfig, subscriber: Subscriber<Action>) {
    const { concurrency = 'merge', queue, onCallbackError = console.error } = operator.options;
    const needsQueue = concurrency === 'concat' || concurrency === 'latest';
    this.operator = operator;
    this.emitter = new TransactionEmitter(operator.identity, subscriber, safely(onCallbackError));
    this.#queue = queue?.addOns ?? (needsQueue ? [new KeyedQueue()] : []);
    this.#latestByKey =
      concurrency === 'merge' || concurrency === 'concat' ? undefined : new LatestByKey();
  }

  /** Subscribes to the triggers. The outbox passes its own `next`, to store each trigger first. */
  listen(source: Observable<Action>, next = (action: Action) => this.handleTrigger(action)): void {
    this.emitter.listen(source, next);
  }

  handleTrigger(action: Action, extras?: TransactionExtras): void {
    try {
      checkAction('a trigger', action);
      if (stopIfEcho(action, this.operator.identity)) return;
      const trigger = filterTrigger(action);
      if (!trigger || this.#start(trigger, extras)) return;
    } catch (error) {
      this.emitter.report(error);
    }
    if (isAction(action)) for (const watcher of watchersOf(action)) watcher.notStarted('ignored');
  }

  /** Returns false if `concurrency` ignores the trigger, or a callback has closed the stream. */
  #start(given: Action, extras: TransactionExtras | undefined): boolean {
    const { concurrency, coalesce, tempIds, id: idOf } = this.operator.options;
    let trigger = tempIds?.resolve(given) ?? given;
    const key = this.keyOf(trigger);
    const previous = this.#latestByKey?.get(key);
    if (previous && concurrency === 'exhaust') return false;
    const isUnsent =
      !!previous && !previous.attempts && (this.operator.canSupersede?.(previous) ?? true);
    const superseded = concurrency === 'switch' || isUnsent ? previous : undefined;
    if (superseded && coalesce) {
      trigger = coalesce(superseded.target.trigger, trigger);
      checkAction('what coalesce() returns', trigger);
    }
    const id = extras?.id ?? (idOf ? checkId('what id() returns', idOf(trigger)) : uniqueId());
    const addOns = [...watchersOf(given), ...loopCheckFor(given, this.operator.identity)];
    if (extras) addOns.push(extras.addOn);
    const prepared = this.prepare(trigger, key, id, addOns);
    if (this.emitter.closed) return false;

    // Nothing has been changed before this point, so a callback that throws leaves no trace.
    const update = new StoreUpdate();
    superseded?.decide(SUPERSEDED, update);
    this.emitter.open(copy(prepared, { store: claimStoreOf(given) }), update);
    this.emitter.emit(update);
    return true;
  }

  /** Runs the app's callbacks and creates the add-ons for a transaction, without opening it. */
  protected prepare(
    trigger: Action,
    key: Keys | undefined,
    id: TransactionId,
    extraAddOns: AddOn[],
    beginOptions?: BeginOptions,
  ): NewTransaction {
    const { options, request } = this.operator;
    const { tempIds, cancelOn, delay } = options;
    const { report } = this.emitter;
    if (this.emitter.isUndecided(id)) {
      throw invalid('what id() returns', 'an id that is not open', id);
    }
    const begin = this.createBegin(trigger, key, id, beginOptions);
    const sharedDelayGate = gateOf(delay);
    // A request must pass these gates in order, and then the gates of its store's group. Add a new
    // option's gate here. A gate that several operators share belongs in `createQueue`.
    const addOns = [
      this.#latestByKey,
      tempIds?.createAddOn(trigger, options, report),
      cancelOn ? cancelWhen(cancelOn, report) : undefined,
      delay && !sharedDelayGate ? delayBy(delay, report) : undefined,
      new Request(request),
      ...this.#queue,
      sharedDelayGate,
      ...extraAddOns,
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

  protected keyOf(trigger: Action): Keys | undefined {
    const { key } = this.operator.options;
    return key ? checkKeys(key(trigger)) : undefined;
  }

  protected createBegin(
    trigger: Action,
    key: Keys | undefined,
    id: TransactionId,
    beginOptions?: BeginOptions,
  ): Action {
    const { begin = beginOf } = this.operator.options;
    const transaction: BeginTag = { id, phase: 'begin', key, type: trigger.type };
    if (beginOptions?.isRepeated) transaction.again = true;
    return withMeta(asAction(begin(trigger)), { transaction });
  }
}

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
import { Lines } from '../request/Lines';
import { Request, type ApiCall, type RequestOptions } from '../request/Request';
import { createJudge } from '../request/createJudge';
import { cancelWhen, delayBy, gateOf } from '../request/streams';
import type { AddOn, Transaction } from '../transaction/Transaction';
import { Update } from '../transaction/Update';
import { SUPERSEDED } from '../transaction/verdict';
import { Outlet, type Opening } from './Outlet';
import { Rivals } from './Rivals';
import { asAction, endingOf } from './endingOf';
import { isEcho } from './isEcho';
import type { OptimisticOptions } from './options';
import { portOf, screen } from './screen';
import { watchersOf } from './watcher';

/** One call of `optimistic`: what all subscriptions to it share. */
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

/** What an entry that builds on `optimistic` may give one transaction. */
export interface Extra {
  readonly id: TransactionId;
  /** Its gate is asked after the operator's own. */
  readonly addOn: AddOn;
}

/** One subscription to `optimistic`: starts a transaction for each trigger, as the policy says. */
export class Operation {
  readonly #operator: Operator;
  readonly #outlet: Outlet;
  readonly #queue: readonly AddOn[];
  readonly #rivals: Rivals | undefined;
  readonly #time = nextSequence();

  constructor(operator: Operator, subscriber: Subscriber<Action>) {
    const { concurrency = 'merge', queue, onCallbackError = console.error } = operator.options;
    const takesTurns = concurrency === 'concat' || concurrency === 'latest';
    this.#operator = operator;
    this.#outlet = new Outlet(operator.owner, subscriber, safely(onCallbackError));
    this.#queue = queue?.addOns ?? (takesTurns ? [new Lines()] : []);
    this.#rivals = concurrency === 'merge' || concurrency === 'concat' ? undefined : new Rivals();
  }

  /** The output ends as `source` does. Its values go to `next`, which is `take` by default. */
  listen(source: Observable<Action>, next = (action: Action) => this.take(action)): void {
    this.#outlet.listen(source, next);
  }

  take(action: Action, extra?: Extra): void {
    try {
      checkAction('a trigger', action);
      const trigger = isEcho(action, this.#operator.owner) ? undefined : screen(action);
      if (!trigger || this.#start(trigger, extra)) return;
    } catch (error) {
      this.#outlet.report(error);
    }
    if (isAction(action)) for (const watcher of watchersOf(action)) watcher.refused('ignored');
  }

  /**
   * Begins a write again that was made in another tab, or before a reload. No policy judges it twice.
   * A `revertAll()` covers it if that came after both this subscription and the `tick` that it was
   * `madeAt`. Throws if a callback does.
   */
  adopt(given: Action, { id, addOn }: Extra, madeAt: number): void {
    const trigger = this.#operator.options.tempIds?.resolve(given) ?? given;
    const opening = this.#prepare(trigger, this.#keyOf(trigger), id, [addOn], true);
    const update = new Update();
    this.#outlet.open({ ...opening, time: Math.max(this.#time, madeAt) }, update);
    this.#outlet.emit(update);
  }

  /** Throws what `adopt` would throw for this trigger, and starts nothing. */
  check(given: Action): void {
    const trigger = this.#operator.options.tempIds?.resolve(given) ?? given;
    this.#prepare(trigger, this.#keyOf(trigger), uniqueId(), []);
  }

  /** Takes real ids whose creates this store has not seen. */
  learn(realIds: Readonly<Record<string, Key>>): void {
    const { tempIds } = this.#operator.options;
    for (const [temp, real] of Object.entries(realIds)) {
      for (const swap of tempIds?.learn(temp, real) ?? []) this.#outlet.pass(swap);
    }
  }

  /** Puts a transaction behind all others, on screen and in its queue. */
  moveToBack(transaction: Transaction): void {
    const { trigger, key } = transaction.target;
    const update = new Update();
    const guess = this.#guess(trigger, key, transaction.id, true);
    transaction.retarget({ order: nextSequence() }, update);
    this.#outlet.addGuess(transaction.id, guess, update);
    this.#outlet.emit(update);
  }

  /** False if the policy turns the trigger down. */
  #start(given: Action, extra: Extra | undefined): boolean {
    const { concurrency, coalesce, tempIds, id: idOf } = this.#operator.options;
    let trigger = tempIds?.resolve(given) ?? given;
    const key = this.#keyOf(trigger);
    const rival = this.#rivals?.of(key);
    if (rival && concurrency === 'exhaust') return false;
    const isUnsent = !!rival && !rival.attempts && (this.#operator.canSupersede?.(rival) ?? true);
    const loser = concurrency === 'switch' || isUnsent ? rival : undefined;
    if (loser && coalesce) {
      trigger = coalesce(loser.target.trigger, trigger);
      checkAction('what coalesce() returns', trigger);
    }
    const id = extra?.id ?? (idOf ? checkId('what id() returns', idOf(trigger)) : uniqueId());
    const addOns = [...watchersOf(given), ...(extra ? [extra.addOn] : [])];
    const opening = this.#prepare(trigger, key, id, addOns);
    if (this.#outlet.closed) return false;

    // Nothing has changed up to here, so that a callback that throws starts nothing.
    const update = new Update();
    loser?.decide(SUPERSEDED, update);
    this.#outlet.open(copy(opening, { store: portOf(given) }), update);
    this.#outlet.emit(update);
    return true;
  }

  #prepare(
    trigger: Action,
    key: Keys | undefined,
    id: TransactionId,
    extras: AddOn[],
    again?: true,
  ): Opening {
    const { options, request } = this.#operator;
    const { tempIds, cancelOn, delay } = options;
    const { report } = this.#outlet;
    if (this.#outlet.isOpen(id)) throw invalid('what id() returns', 'an id that is not open', id);
    const guess = this.#guess(trigger, key, id, again);
    const condition = gateOf(delay);
    // A request passes its gates in this order, and then those of its store's group. This list is made
    // for each transaction, and a new gate for one goes here. One that many share goes in `createQueue`.
    const addOns = [
      this.#rivals,
      tempIds?.follow(trigger, options, report),
      cancelOn ? cancelWhen(cancelOn, report) : undefined,
      delay && !condition ? delayBy(delay, report) : undefined,
      new Request(request),
      ...this.#queue,
      condition,
      ...extras,
    ].filter((addOn) => addOn !== undefined);
    const conclude = (transaction: Transaction): Action => endingOf(transaction, options, report);
    return { id, trigger, key, guess, addOns, conclude };
  }

  #keyOf(trigger: Action): Keys | undefined {
    const { key } = this.#operator.options;
    return key ? checkKeys(key(trigger)) : undefined;
  }

  #guess(trigger: Action, key: Keys | undefined, id: TransactionId, again?: true): Action {
    const { begin = beginOf } = this.#operator.options;
    const transaction: BeginTag = { id, phase: 'begin', key, type: trigger.type };
    if (again) transaction.again = again;
    return mark(asAction(begin(trigger)), { transaction });
  }
}

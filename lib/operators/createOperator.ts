import { Observable, type OperatorFunction } from 'rxjs';
import { isAction, type Action } from '../actions/action';
import { checkAction, checkId, checkKeys, invalid } from '../actions/check';
import { beginOf } from '../actions/emissions';
import { safely } from '../actions/safely';
import type { Keys, TransactionId } from '../actions/tag';
import { mark } from '../actions/transaction';
import { uniqueId } from '../actions/uniqueId';
import { tick } from '../middleware/sightings';
import { Lines } from '../request/Lines';
import { Request, type ApiCall } from '../request/Request';
import { createJudge } from '../request/createJudge';
import { cancelWhen, delayBy, gateOf } from '../request/streams';
import type { AddOn, Transaction } from '../transaction/Transaction';
import { Update } from '../transaction/Update';
import { SUPERSEDED } from '../transaction/verdict';
import { Outlet } from './Outlet';
import { Rivals } from './Rivals';
import { asAction, endingOf } from './endingOf';
import { isEcho } from './isEcho';
import type { OptimisticOptions } from './options';
import { portOf, screen } from './screen';
import { watchersOf } from './watcher';

/** `optimistic`, without its types and checks: starts a transaction for each trigger. */
export function createOperator(
  apiCall: ApiCall,
  options: OptimisticOptions,
): OperatorFunction<Action, Action> {
  const { concurrency = 'merge', begin = beginOf, coalesce, tempIds, delay, cancelOn } = options;
  const { timeout, retry, check, onCallbackError = (error) => console.error(error) } = options;
  const owner = { time: tick(), signature: apiCall };
  const report = safely(onCallbackError);
  const requestOptions = { apiCall, timeout, retry, judge: createJudge(check) };
  const conclude = (transaction: Transaction): Action => endingOf(transaction, options, report);
  const takesTurns = concurrency === 'concat' || concurrency === 'latest';
  const hasRivals = concurrency !== 'merge' && concurrency !== 'concat';

  function keyOf(trigger: Action): Keys | undefined {
    return options.key ? checkKeys(options.key(trigger)) : undefined;
  }

  function idOf(trigger: Action, outlet: Outlet): TransactionId {
    const id = options.id ? checkId('what id() returns', options.id(trigger)) : uniqueId();
    if (outlet.isOpen(id)) throw invalid('what id() returns', 'an id that is not open', id);
    return id;
  }

  /** A request passes its gates in this order. A new one goes here. */
  function addOnsFor(trigger: Action, queue: readonly AddOn[]): AddOn[] {
    const condition = gateOf(delay);
    return [
      tempIds?.follow(trigger, options, report),
      cancelOn ? cancelWhen(cancelOn, report) : undefined,
      delay && !condition ? delayBy(delay, report) : undefined,
      new Request(requestOptions),
      ...queue,
      condition,
    ].filter((addOn) => addOn !== undefined);
  }

  return (source) =>
    new Observable((subscriber) => {
      const outlet = new Outlet(owner, subscriber, report);
      const queue = options.queue?.addOns ?? (takesTurns ? [new Lines()] : []);
      const rivals = hasRivals ? new Rivals() : undefined;

      /** False if the policy turns the trigger down. */
      function start(given: Action): boolean {
        let trigger = tempIds?.resolve(given) ?? given;
        const key = keyOf(trigger);
        const rival = rivals?.of(key);
        if (rival && concurrency === 'exhaust') return false;
        const loser = concurrency === 'switch' || !rival?.attempts ? rival : undefined;
        if (loser && coalesce) {
          trigger = coalesce(loser.target.trigger, trigger);
          checkAction('what coalesce() returns', trigger);
        }
        const id = idOf(trigger, outlet);
        const transaction = { id, phase: 'begin', key, type: trigger.type };
        const guess = mark(asAction(begin(trigger)), { transaction });
        const addOns = [...addOnsFor(trigger, queue), ...watchersOf(given)];
        if (rivals) addOns.push(rivals);
        if (outlet.closed) return false;

        // Nothing has changed up to here, so that a callback that throws starts nothing.
        const update = new Update();
        loser?.decide(SUPERSEDED, update);
        outlet.open({ id, trigger, key, addOns, guess, conclude, port: portOf(given) }, update);
        outlet.emit(update);
        return true;
      }

      outlet.listen(source, (action) => {
        try {
          checkAction('a trigger', action);
          const trigger = isEcho(action, owner) ? undefined : screen(action);
          if (!trigger || start(trigger)) return;
        } catch (error) {
          report(error);
        }
        if (isAction(action)) for (const watcher of watchersOf(action)) watcher.refused('ignored');
      });
    });
}

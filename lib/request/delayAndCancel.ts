import { Subscription, asyncScheduler, from, type ObservableInput } from 'rxjs';
import type { Action } from '../actions/action';
import type { AddOn, Wait } from '../transaction/AddOn';
import type { Transaction } from '../transaction/Transaction';
import { CANCELLED, failed } from '../transaction/decision';
import { after, scheduleWake } from './time';
import { onFirstValue } from './onFirstValue';

// The `delay` and `cancelOn` options. Each creates a stream for a transaction, and waits for its first value.

type CreateStream = (trigger: Action) => ObservableInput<unknown>;
type Report = (error: unknown) => void;

/** Creates an observer that subscribes to the stream from the begin until the transaction is decided. */
function observeStream(
  create: CreateStream,
  report: Report,
  next: (transaction: Transaction) => void,
  empty?: (transaction: Transaction) => void,
): AddOn['observe'] {
  const work = new Subscription();

  function start(transaction: Transaction): void {
    if (transaction.decision) return;
    const createOrReport = (): ObservableInput<unknown> => {
      try {
        return from(create(transaction.target.trigger));
      } catch (error) {
        report(error);
        throw error;
      }
    };
    work.add(
      onFirstValue(createOrReport, {
        next: () => next(transaction),
        error: (error) => transaction.finish(failed(error)),
        empty: () => empty?.(transaction),
      }),
    );
  }

  return (transaction, { event, update }) => {
    if (event === 'start') update.defer(() => start(transaction));
    if (event === 'decide') update.defer(() => work.unsubscribe());
  };
}

export function cancelWhen(create: CreateStream, report: Report): AddOn {
  return { observe: observeStream(create, report, (transaction) => transaction.finish(CANCELLED)) };
}

export function delayBy(delay: number | CreateStream, report: Report): AddOn {
  const timed = typeof delay === 'number';
  let wait: Wait | undefined = {
    reason: 'delay',
    until: timed ? asyncScheduler.now() + delay : undefined,
  };
  const pass = (transaction: Transaction): void => {
    wait = undefined;
    scheduleWake(transaction);
  };
  const cancel = (transaction: Transaction): void => transaction.finish(CANCELLED);
  return {
    gate: () => wait,
    observe: observeStream(timed ? () => after(delay) : delay, report, pass, cancel),
  };
}

/** A `delay` function such as `whenOnline()` has a gate under this key, which is used in its place. */
export const GATE = Symbol.for('optimistic-epics.gate');

export function gateOf(delay: unknown): AddOn | undefined {
  return (delay as { [GATE]?: AddOn } | undefined)?.[GATE];
}

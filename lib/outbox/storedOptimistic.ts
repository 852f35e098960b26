import { EMPTY, Observable, finalize, ignoreElements, mergeMap, takeUntil, tap } from 'rxjs';
import type { OperatorFunction } from 'rxjs';
import type { Action } from '../actions/action';
import type { Atom } from '../actions/atom';
import { checkAction, checkFunction, checkId, invalid } from '../actions/check';
import type { ResultOf } from '../actions/emissions';
import { safely } from '../actions/safely';
import { Operation, operatorFor } from '../operators/Operation';
import { isEcho } from '../operators/isEcho';
import {
  checkOptions,
  type Concurrency,
  type Mapped,
  type OptimisticOptions,
} from '../operators/options';
import { screen } from '../operators/screen';
import type { CallFor, Expected, OperatorFor, OptionsFor, Unknown } from '../operators/signature';
import type { ApiCall, RequestOptions } from '../request/Request';
import type { Queue } from '../request/createQueue';
import type { TempIds } from '../temp-ids/createTempIds';
import { CANCELLED } from '../transaction/verdict';
import type { Restorer } from './Restorer';
import type { Roster } from './Roster';
import type { Runner, Runners } from './Runners';
import { unauthorized, type Valve } from './Valve';
import type { Write } from './Write';
import { patiently } from './patiently';

const TIMEOUT = 30_000;

/** `optimistic`'s signature, with a name in front. It always has `tempIds`, and so may emit atoms. */
export type StoredOptimistic = <
  T extends Action,
  Answer extends Expected<ResultOf<T>>,
  const Begin extends Mapped = never,
  const Commit extends Mapped = never,
  const Revert extends Mapped = never,
  Asked = T | Unknown<T>,
>(
  name: string,
  apiCall: CallFor<Asked, Answer>,
  options?: OptionsFor<T, Asked, Answer, Begin, Commit, Revert, Concurrency, TempIds | undefined>,
) => OperatorFor<T, Asked, Answer, Begin, Commit, Revert, Atom>;

export interface Parts {
  readonly roster: Roster;
  readonly runners: Runners;
  readonly restorer: Restorer;
  readonly valve: Valve;
  readonly queue: Queue;
  readonly tempIds: TempIds;
  readonly closed$: Observable<unknown>;
}

/** Stores a trigger that comes while restoring, and begins it after the restored ones. */
function beginLater(
  write: Write,
  trigger: Action,
  runner: Runner,
  parts: Parts,
): Observable<never> {
  const { roster, runners, restorer } = parts;
  let taken = false;
  roster.reserve(write);
  return restorer.turn().pipe(
    tap(() => {
      taken = true;
      if (!roster.writes.has(write.key)) return;
      runners.take(write, trigger, runner);
      // The policy turned it down, a callback threw, or a `revertAll()` has come since.
      if (write.isNew) roster.end([write.key], CANCELLED);
    }),
    finalize(() => {
      if (taken) return;
      if (screen(trigger)) write.strand();
      else roster.end([write.key], CANCELLED);
    }),
    ignoreElements(),
  );
}

/** `outbox.optimistic`, without its types. */
export function storedOptimistic(
  parts: Parts,
  name: string,
  apiCall: ApiCall,
  given: OptimisticOptions = {},
): OperatorFunction<Action, Action> {
  if (typeof name !== 'string' || !name) {
    const fix = "It goes first: outbox.optimistic('rename', apiCall).";
    throw invalid("an outbox operator's name", 'a non-empty string', name, fix);
  }
  const { roster, runners, restorer, valve } = parts;
  checkFunction('apiCall', apiCall);
  if (typeof given !== 'object' || !given) {
    throw invalid("outbox.optimistic's options", 'an object', given);
  }
  const { queue = parts.queue, tempIds = parts.tempIds, id: idOf } = given;
  const {
    timeout = TIMEOUT,
    retry = patiently(name, valve.online$),
    onCallbackError = console.error,
  } = given;
  const options = { ...given, queue, tempIds, timeout, retry };
  checkOptions(options);
  const plain = operatorFor(apiCall, options);
  const request: RequestOptions = {
    ...plain.request,
    judge(answer, trigger) {
      const error = unauthorized(answer);
      return error ? { ok: false, error } : plain.request.judge(answer, trigger);
    },
    intercept(answer, transaction) {
      const error = valve.suspend(answer, transaction);
      return error ? { error } : undefined;
    },
  };
  const operator = { ...plain, request };
  runners.declared.set(name, options);

  function take(trigger: Action, runner: Runner): Observable<never> {
    let write: Write;
    try {
      checkAction('a trigger', trigger);
      if (isEcho(trigger, operator.owner)) return EMPTY;
      write = roster.draft(name, trigger, idOf && checkId('what id() returns', idOf(trigger)));
    } catch (error) {
      safely(onCallbackError)(error);
      return EMPTY;
    }
    if (restorer.isBusy) return beginLater(write, trigger, runner, parts);
    runners.take(write, trigger, runner);
    return EMPTY;
  }

  return (source) =>
    new Observable<Action>((subscriber) => {
      const runner = { name, operation: new Operation(operator, subscriber) };
      const unregister = restorer.register(runner);
      const taking = mergeMap((trigger: Action) => take(trigger, runner));
      runner.operation.listen(source.pipe(taking, finalize(unregister)));
    }).pipe(takeUntil(parts.closed$));
}

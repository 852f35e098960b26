import { EMPTY, Observable, finalize, ignoreElements, mergeMap, takeUntil, tap } from 'rxjs';
import type { OperatorFunction } from 'rxjs';
import type { Action } from '../../actions/action';
import type { Atom } from '../../actions/atom';
import { checkAction, checkFunction, checkId, invalid } from '../../actions/check';
import type { ResultOf } from '../../actions/defaultActions';
import { safely } from '../../actions/safely';
import { createOperatorConfig, type OperatorConfig } from '../../operators/OptimisticSubscription';
import { ResumableSubscription } from '../../operators/ResumableSubscription';
import { stopIfEcho } from '../../operators/echoes';
import {
  checkOptions,
  type Concurrency,
  type ActionOrActions,
  type OptimisticOptions,
} from '../../operators/options';
import { filterTrigger } from '../../operators/filterTrigger';
import type {
  CallFor,
  AllowedResult,
  OperatorFor,
  OptionsFor,
  FallbackTrigger,
} from '../../operators/signature';
import type { ApiCall } from '../../request/Request';
import type { Queue } from '../../request/createQueue';
import type { TempIds } from '../../temp-ids/createTempIds';
import { CANCELLED } from '../../transaction/decision';
import type { OutboxContext } from '../context';
import { canSend, lockForNewWrite } from '../sending/Sender';
import { withOutboxRules } from '../sending/withOutboxRules';
import type { Write } from './Write';
import { WriteAddOn, senderOf } from './WriteAddOn';
import { finishWrite } from './finishWrite';

const DEFAULT_TIMEOUT_MS = 30_000;

/** `optimistic`'s signature, with a name in front. It always has `tempIds`, and so may emit atoms. */
export type StoredOptimistic = <
  T extends Action,
  Returned extends AllowedResult<ResultOf<T>>,
  const Begin extends ActionOrActions = never,
  const Commit extends ActionOrActions = never,
  const Revert extends ActionOrActions = never,
  ApiCallParam = T | FallbackTrigger<T>,
>(
  name: string,
  apiCall: CallFor<ApiCallParam, Returned>,
  options?: OptionsFor<
    T,
    ApiCallParam,
    Returned,
    Begin,
    Commit,
    Revert,
    Concurrency,
    TempIds | undefined
  >,
) => OperatorFor<T, ApiCallParam, Returned, Begin, Commit, Revert, Atom>;

/** What all the operators of one outbox have in common. */
export interface OperatorDefaults {
  readonly queue: Queue;
  readonly tempIds: TempIds;
  readonly closed$: Observable<unknown>;
}

/** `outbox.optimistic`, without its types. */
export function storedOptimistic(
  context: OutboxContext,
  defaults: OperatorDefaults,
  name: string,
  apiCall: ApiCall,
  given: OptimisticOptions = {},
): OperatorFunction<Action, Action> {
  if (typeof name !== 'string' || !name) {
    const fix = "It goes first: outbox.optimistic('rename', apiCall).";
    throw invalid("an outbox operator's name", 'a non-empty string', name, fix);
  }
  checkFunction('apiCall', apiCall);
  if (typeof given !== 'object' || !given) {
    throw invalid("outbox.optimistic's options", 'an object', given);
  }
  const { writes, operators, restorer } = context;
  const { queue = defaults.queue, tempIds = defaults.tempIds, id: idOf } = given;
  const { timeout = DEFAULT_TIMEOUT_MS, onCallbackError = console.error } = given;
  const options = { ...given, queue, tempIds, timeout };
  checkOptions(options);
  operators.declared.set(name, options);
  const plain = createOperatorConfig(apiCall, options);
  const operator: OperatorConfig = {
    ...plain,
    request: withOutboxRules(plain.request, name, senderOf),
    canSupersede: (transaction) => !!senderOf(transaction)?.isSurelyUnsent,
  };

  function handleTrigger(trigger: Action, subscription: ResumableSubscription): Observable<never> {
    let write: Write;
    try {
      checkAction('a trigger', trigger);
      if (stopIfEcho(trigger, operator.identity)) return EMPTY;
      write = writes.draft(name, trigger, idOf && checkId('what id() returns', idOf(trigger)));
    } catch (error) {
      safely(onCallbackError)(error);
      return EMPTY;
    }
    const begin = (): void => {
      const addOn = new WriteAddOn(context, write, subscription, true);
      subscription.handleTrigger(trigger, { id: write.record.id, addOn });
    };
    if (restorer.isBusy) return beginLater(context, write, trigger, begin);
    begin();
    return EMPTY;
  }

  return (source) =>
    new Observable<Action>((subscriber) => {
      const running = { name, subscription: new ResumableSubscription(operator, subscriber) };
      operators.running.add(running);
      if (writes.idle.size || writes.toApply.size) restorer.schedule();
      running.subscription.listen(
        source.pipe(
          mergeMap((trigger) => handleTrigger(trigger, running.subscription)),
          finalize(() => operators.running.delete(running)),
        ),
      );
    }).pipe(takeUntil(defaults.closed$));
}

/** Stores a trigger that comes while the outbox is restoring, and begins it after the restored writes. */
function beginLater(
  context: OutboxContext,
  write: Write,
  trigger: Action,
  begin: () => void,
): Observable<never> {
  const { writes, restorer, tabs } = context;
  write.isWaitingForRestore = true;
  const lock = lockForNewWrite(context);
  if (lock) write.record = { ...write.record, lock };
  // No other tab may send the write yet, because its operator may still merge it with another.
  const releaseLock = lock && canSend(context) ? tabs?.use(lock, () => {}) : undefined;
  writes.store(write);

  let hasHadTurn = false;
  return restorer.turn().pipe(
    tap(() => {
      hasHadTurn = true;
      if (!write.decision) begin();
    }),
    finalize(() => {
      releaseLock?.();
      if (!write.isWaitingForRestore) return;
      write.isWaitingForRestore = false;
      if (write.decision) return;
      // The policy turned the trigger down, a callback threw, or a `revertAll()` has come since.
      if (hasHadTurn || !filterTrigger(trigger)) return finishWrite(context, write, CANCELLED);
      // The epic has stopped, so the write now waits like any stored one.
      writes.index(write);
      restorer.schedule();
    }),
    ignoreElements(),
  );
}

import { Observable, type OperatorFunction } from 'rxjs';
import type { Action } from '../actions/action';
import { checkFunction } from '../actions/check';
import type { ResultOf } from '../actions/defaultActions';
import { hasEnv } from '../actions/env';
import type { RequestContext } from '../request/Request';
import type { TempIds } from '../temp-ids/createTempIds';
import { OptimisticSubscription, createOperatorConfig } from './OptimisticSubscription';
import {
  checkOptions,
  type Concurrency,
  type ActionOrActions,
  type OptimisticOptions,
} from './options';
import type {
  AtomIfEmitted,
  CallFor,
  AllowedResult,
  OperatorFor,
  OptionsFor,
  FallbackTrigger,
} from './signature';

/**
 * For each trigger of type `T`, emits the guess `T/begin` and makes a request. If the request succeeds,
 * it emits `T/commit`. If it fails or is cancelled, it emits `T/revert`, which undoes the guess.
 *
 * `apiCall` returns a promise or an observable. A fetch `Response` commits with its JSON body if it
 * is `ok`, and reverts if not.
 *
 * @example
 * action$.pipe(
 *   filter(rename.match),
 *   optimistic((action, { signal }) => api.rename(action.payload, { signal }), {
 *     concurrency: 'switch',
 *     key: (action) => action.payload.id,
 *   }),
 * );
 */
export function optimistic<
  T extends Action,
  Returned extends AllowedResult<ResultOf<T>>,
  const Begin extends ActionOrActions = never,
  const Commit extends ActionOrActions = never,
  const Revert extends ActionOrActions = never,
  Policy extends Concurrency = 'merge',
  Ids extends TempIds | undefined = undefined,
  ApiCallParam = T | FallbackTrigger<T>,
>(
  apiCall: CallFor<ApiCallParam, Returned>,
  options?: OptionsFor<T, ApiCallParam, Returned, Begin, Commit, Revert, Policy, Ids>,
): OperatorFor<T, ApiCallParam, Returned, Begin, Commit, Revert, AtomIfEmitted<Policy, Ids>>;
export function optimistic(
  apiCall: (trigger: Action, context: RequestContext) => unknown,
  options: OptimisticOptions = {},
): OperatorFunction<Action, Action> {
  if (hasEnv && process.env.NODE_ENV !== 'production') {
    checkFunction('apiCall', apiCall);
    checkOptions(options);
  }
  const operator = createOperatorConfig(apiCall, options);
  return (source) =>
    new Observable((subscriber) => new OptimisticSubscription(operator, subscriber).listen(source));
}

import { Observable, type OperatorFunction } from 'rxjs';
import type { Action, Given } from '../actions/action';
import type { Atom } from '../actions/atom';
import { checkFunction } from '../actions/check';
import type { BeginOf, CommitOf, FullRevertTag, ResultOf, RevertOf } from '../actions/emissions';
import { hasEnv } from '../actions/env';
import type { BeginTag, CommitTag, Tagged } from '../actions/tag';
import type { RequestContext } from '../request/Request';
import type { ResponseLike } from '../request/answer';
import type { TempIds } from '../temp-ids/createTempIds';
import { Operation, operatorFor } from './Operation';
import { checkOptions, type Concurrency, type Mapped, type OptimisticOptions } from './options';

/** A trigger that declares a result gets it, or a `Response`. With `void`, it doesn't care. */
type Expected<Result> = void extends Result ? unknown : Result | ResponseLike;

/** A `Response` commits with its body, whose type only the trigger can declare. */
type Body<T, Answer> = Answer extends ResponseLike
  ? ResultOf<T, Awaited<ReturnType<Answer['json']>>>
  : Answer;

/** `ofType` narrows Redux's `UnknownAction` to `never`, which would leave callbacks nothing to read. */
type Unknown<T> = [T] extends [never] ? { type: string; [field: string]: unknown } : never;

/**
 * The trigger. Inside a `pipe` that is what the stream holds, however little `apiCall` asks of it.
 * Outside one, only `apiCall`'s annotation can tell.
 */
type Taken<T extends Action, Asked> = Extract<
  Given<[T] extends [Asked] ? T : Asked extends Action ? Asked : T & Asked>,
  Action
>;

type AsAction<M> = M extends readonly (infer Member extends Action)[] ? Atom<Member> : M;
type Or<M, Default> = [M] extends [never] ? Default : AsAction<M>;

/** Superseding and id swaps put several actions into one update. */
type Bundled<Policy, Ids> = [Extract<Policy, 'switch' | 'latest'> | NonNullable<Ids>] extends [
  never,
]
  ? never
  : Atom;

/**
 * Turns each trigger of type `T` into a guess, `T/begin`, and a request. The request's answer emits
 * `T/commit`; its failure or cancellation emits `T/revert`, which takes the guess back.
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
  Answer extends Expected<ResultOf<T>>,
  const Begin extends Mapped = never,
  const Commit extends Mapped = never,
  const Revert extends Mapped = never,
  Policy extends Concurrency = 'merge',
  Ids extends TempIds | undefined = undefined,
  Asked = T | Unknown<T>,
>(
  apiCall: (trigger: Asked, context: RequestContext) => PromiseLike<Answer> | Observable<Answer>,
  options?: OptimisticOptions<
    Taken<T, Asked> | Unknown<T>,
    Body<Taken<T, Asked>, Answer>,
    Begin,
    Commit,
    Revert
  > & {
    concurrency?: Policy | undefined;
    tempIds?: Ids;
  },
): OperatorFunction<
  T & Given<[T] extends [Asked] ? unknown : Asked>,
  Given<
    | Tagged<Or<Begin, BeginOf<Taken<T, Asked>>>, BeginTag>
    | Tagged<Or<Commit, CommitOf<Taken<T, Asked>, Body<Taken<T, Asked>, Answer>>>, CommitTag>
    | Tagged<AsAction<Revert> | RevertOf<Taken<T, Asked>>, FullRevertTag>
    | Bundled<Policy, Ids>
  >
>;
export function optimistic(
  apiCall: (trigger: Action, context: RequestContext) => unknown,
  options: OptimisticOptions = {},
): OperatorFunction<Action, Action> {
  if (hasEnv && process.env.NODE_ENV !== 'production') {
    checkFunction('apiCall', apiCall);
    checkOptions(options);
  }
  const operator = operatorFor(apiCall, options);
  return (source) =>
    new Observable((subscriber) => new Operation(operator, subscriber).listen(source));
}

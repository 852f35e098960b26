// The types with which `optimistic` and `outbox.optimistic` infer their arguments and their output.
import type { Observable, OperatorFunction } from 'rxjs';
import type { Action, NotInferred } from '../actions/action';
import type { Atom } from '../actions/atom';
import type {
  BeginOf,
  CommitOf,
  FullRevertTag,
  ResultOf,
  RevertOf,
} from '../actions/defaultActions';
import type { BeginTag, CommitTag, Tagged } from '../actions/tag';
import type { RequestContext } from '../request/Request';
import type { ResponseLike } from '../request/attemptResult';
import type { ActionOrActions, OptimisticOptions } from './options';

/** `apiCall` must return the result that the trigger declares, or a `Response`. `void` allows anything. */
export type AllowedResult<Result> = void extends Result ? unknown : Result | ResponseLike;

/** A `Response` commits with its body, whose type only the trigger can declare. */
type Body<T, Returned> = Returned extends ResponseLike
  ? ResultOf<T, Awaited<ReturnType<Returned['json']>>>
  : Returned;

/** A fallback for the trigger's type, because `ofType` narrows Redux's `UnknownAction` to `never`. */
export type FallbackTrigger<T> = [T] extends [never]
  ? { type: string; [field: string]: unknown }
  : never;

/**
 * The trigger's type. Inside a `pipe` it is the stream's type, even if `apiCall` accepts a wider one.
 * Outside a `pipe`, it comes from `ApiCallParam`, the type that `apiCall`'s parameter is annotated with.
 */
type TriggerOf<T extends Action, ApiCallParam> = Extract<
  NotInferred<
    [T] extends [ApiCallParam] ? T : ApiCallParam extends Action ? ApiCallParam : T & ApiCallParam
  >,
  Action
>;

type AsAction<M> = M extends readonly (infer Member extends Action)[] ? Atom<Member> : M;
type OrDefault<M, Default> = [M] extends [never] ? Default : AsAction<M>;

/**
 * `Atom` if the operator can emit atoms, and otherwise `never`. `'switch'` and `'latest'` emit a revert and
 * a begin as one atom, and `tempIds` does so with an id swap and a commit.
 */
export type AtomIfEmitted<Policy, Ids> = [
  Extract<Policy, 'switch' | 'latest'> | NonNullable<Ids>,
] extends [never]
  ? never
  : Atom;

export type CallFor<ApiCallParam, Returned> = (
  trigger: ApiCallParam,
  context: RequestContext,
) => PromiseLike<Returned> | Observable<Returned>;

export type OptionsFor<
  T extends Action,
  ApiCallParam,
  Returned,
  Begin extends ActionOrActions,
  Commit extends ActionOrActions,
  Revert extends ActionOrActions,
  Policy,
  Ids,
> = OptimisticOptions<
  TriggerOf<T, ApiCallParam> | FallbackTrigger<T>,
  Body<TriggerOf<T, ApiCallParam>, Returned>,
  Begin,
  Commit,
  Revert
> & { concurrency?: Policy | undefined; tempIds?: Ids };

export type OperatorFor<
  T extends Action,
  ApiCallParam,
  Returned,
  Begin,
  Commit,
  Revert,
  Atoms,
> = OperatorFunction<
  T & NotInferred<[T] extends [ApiCallParam] ? unknown : ApiCallParam>,
  NotInferred<
    | Tagged<OrDefault<Begin, BeginOf<TriggerOf<T, ApiCallParam>>>, BeginTag>
    | Tagged<
        OrDefault<
          Commit,
          CommitOf<TriggerOf<T, ApiCallParam>, Body<TriggerOf<T, ApiCallParam>, Returned>>
        >,
        CommitTag
      >
    | Tagged<AsAction<Revert> | RevertOf<TriggerOf<T, ApiCallParam>>, FullRevertTag>
    | Atoms
  >
>;

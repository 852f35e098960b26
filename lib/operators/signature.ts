// The types with which `optimistic` and `outbox.optimistic` infer their arguments and their output.
import type { Observable, OperatorFunction } from 'rxjs';
import type { Action, Given } from '../actions/action';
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
import type { Mapped, OptimisticOptions } from './options';

/** `apiCall` must return the result that the trigger declares, or a `Response`. `void` allows anything. */
export type Expected<Result> = void extends Result ? unknown : Result | ResponseLike;

/** A `Response` commits with its body, whose type only the trigger can declare. */
type Body<T, Returned> = Returned extends ResponseLike
  ? ResultOf<T, Awaited<ReturnType<Returned['json']>>>
  : Returned;

/** `ofType` narrows Redux's `UnknownAction` to `never`, which would leave callbacks nothing to read. */
export type Unknown<T> = [T] extends [never] ? { type: string; [field: string]: unknown } : never;

/**
 * The trigger's type. Inside a `pipe` it is the stream's type, even if `apiCall` accepts a wider one.
 * Outside a `pipe`, it comes from `Asked`, the type that `apiCall`'s parameter is annotated with.
 */
type TriggerOf<T extends Action, Asked> = Extract<
  Given<[T] extends [Asked] ? T : Asked extends Action ? Asked : T & Asked>,
  Action
>;

type AsAction<M> = M extends readonly (infer Member extends Action)[] ? Atom<Member> : M;
type Or<M, Default> = [M] extends [never] ? Default : AsAction<M>;

/** The output includes atoms if it can have a superseding begin or an id swap. */
export type Bundled<Policy, Ids> = [
  Extract<Policy, 'switch' | 'latest'> | NonNullable<Ids>,
] extends [never]
  ? never
  : Atom;

export type CallFor<Asked, Returned> = (
  trigger: Asked,
  context: RequestContext,
) => PromiseLike<Returned> | Observable<Returned>;

export type OptionsFor<
  T extends Action,
  Asked,
  Returned,
  Begin extends Mapped,
  Commit extends Mapped,
  Revert extends Mapped,
  Policy,
  Ids,
> = OptimisticOptions<
  TriggerOf<T, Asked> | Unknown<T>,
  Body<TriggerOf<T, Asked>, Returned>,
  Begin,
  Commit,
  Revert
> & { concurrency?: Policy | undefined; tempIds?: Ids };

export type OperatorFor<
  T extends Action,
  Asked,
  Returned,
  Begin,
  Commit,
  Revert,
  Atoms,
> = OperatorFunction<
  T & Given<[T] extends [Asked] ? unknown : Asked>,
  Given<
    | Tagged<Or<Begin, BeginOf<TriggerOf<T, Asked>>>, BeginTag>
    | Tagged<
        Or<Commit, CommitOf<TriggerOf<T, Asked>, Body<TriggerOf<T, Asked>, Returned>>>,
        CommitTag
      >
    | Tagged<AsAction<Revert> | RevertOf<TriggerOf<T, Asked>>, FullRevertTag>
    | Atoms
  >
>;

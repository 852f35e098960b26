// The types that `optimistic` and `outbox.optimistic` infer their arguments and their output with.
import type { Observable, OperatorFunction } from 'rxjs';
import type { Action, Given } from '../actions/action';
import type { Atom } from '../actions/atom';
import type { BeginOf, CommitOf, FullRevertTag, ResultOf, RevertOf } from '../actions/emissions';
import type { BeginTag, CommitTag, Tagged } from '../actions/tag';
import type { RequestContext } from '../request/Request';
import type { ResponseLike } from '../request/answer';
import type { Mapped, OptimisticOptions } from './options';

/** A trigger that declares a result gets it, or a `Response`. With `void`, it doesn't care. */
export type Expected<Result> = void extends Result ? unknown : Result | ResponseLike;

/** A `Response` commits with its body, whose type only the trigger can declare. */
type Body<T, Answer> = Answer extends ResponseLike
  ? ResultOf<T, Awaited<ReturnType<Answer['json']>>>
  : Answer;

/** `ofType` narrows Redux's `UnknownAction` to `never`, which would leave callbacks nothing to read. */
export type Unknown<T> = [T] extends [never] ? { type: string; [field: string]: unknown } : never;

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
export type Bundled<Policy, Ids> = [
  Extract<Policy, 'switch' | 'latest'> | NonNullable<Ids>,
] extends [never]
  ? never
  : Atom;

export type CallFor<Asked, Answer> = (
  trigger: Asked,
  context: RequestContext,
) => PromiseLike<Answer> | Observable<Answer>;

export type OptionsFor<
  T extends Action,
  Asked,
  Answer,
  Begin extends Mapped,
  Commit extends Mapped,
  Revert extends Mapped,
  Policy,
  Ids,
> = OptimisticOptions<
  Taken<T, Asked> | Unknown<T>,
  Body<Taken<T, Asked>, Answer>,
  Begin,
  Commit,
  Revert
> & { concurrency?: Policy | undefined; tempIds?: Ids };

export type OperatorFor<
  T extends Action,
  Asked,
  Answer,
  Begin,
  Commit,
  Revert,
  Atoms,
> = OperatorFunction<
  T & Given<[T] extends [Asked] ? unknown : Asked>,
  Given<
    | Tagged<Or<Begin, BeginOf<Taken<T, Asked>>>, BeginTag>
    | Tagged<Or<Commit, CommitOf<Taken<T, Asked>, Body<Taken<T, Asked>, Answer>>>, CommitTag>
    | Tagged<AsAction<Revert> | RevertOf<Taken<T, Asked>>, FullRevertTag>
    | Atoms
  >
>;

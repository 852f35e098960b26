import { isAction, type Action } from './action';
import { invalid } from './check';
import {
  commitOf,
  revertOf,
  type WrapperTrigger,
  type CommitOf,
  type FullRevertTag,
  type RevertOf,
  type Trigger,
} from './defaultActions';
import type { BeginTag, CommitTag } from './tag';
import { withMeta } from './withMeta';

type Creator<Args extends unknown[], A extends Action> = {
  (...args: Args): A;
  type: A['type'];
  match: (action: unknown) => action is A;
};

/** The tag is optional, because the creators leave it out and the members of a tagged atom have none. */
type MaybeTagged<A, Tag> = A & { meta: { transaction?: Tag } };

type Guess<Payload, Type extends string> = {
  type: `${Type}/begin`;
  payload: Payload;
  meta?: { transaction?: BeginTag };
};

type Creators<Args extends unknown[], T extends Action, Begin extends Action, Result> = Creator<
  Args,
  T
> & {
  begin: Creator<Args, Begin>;
  commit: Creator<[result: Result, trigger: T], MaybeTagged<CommitOf<T, Result>, CommitTag>>;
  revert: Creator<[error: unknown, trigger: T], MaybeTagged<RevertOf<T>, FullRevertTag>>;
};

export type OptimisticActionCreator<Payload, Result, Type extends string = string> = Creators<
  [payload: Payload],
  Trigger<Payload, Result, Type>,
  Guess<Payload, Type>,
  Result
>;

/** An action creator that knows its type, as those of Redux Toolkit do. */
type TypedCreator = { (...args: never[]): Action; type: string };

type TriggerFor<A extends Action, Result> = Omit<A, 'type' | 'payload'> &
  Trigger<
    A extends { payload: infer Payload } ? Payload : undefined,
    Result,
    `${A['type']}/trigger`
  > &
  WrapperTrigger<A['type']>;

function creator(type: string, create: (...args: never[]) => Action): object {
  const match = (action: unknown): boolean => isAction(action) && action.type === type;
  return Object.assign(create, { type, match, toString: () => type });
}

function withPayload(type: string): object {
  return creator(type, (payload: unknown) => ({ type, payload }));
}

function commitAndRevertCreators(type: string): object {
  return {
    commit: creator(`${type}/commit`, (result: unknown, trigger: Action) =>
      commitOf(trigger, result),
    ),
    revert: creator(`${type}/revert`, (error: unknown, trigger: Action) =>
      revertOf(trigger, error === undefined ? {} : { error }),
    ),
  };
}

function wrapCreator(existing: TypedCreator): object {
  const { type } = existing;
  const guess = (...args: never[]): Action => {
    const action = existing(...args);
    if (isAction(action) && action.type === type) return action;
    throw invalid(`what the creator of "${type}" returns`, 'an action of that type', action);
  };
  const trigger = creator(`${type}/trigger`, (...args) => ({
    ...withMeta(guess(...args), { triggerFor: type }),
    type: `${type}/trigger`,
  }));
  return Object.assign(trigger, { begin: creator(type, guess) }, commitAndRevertCreators(type));
}

/**
 * Makes a trigger creator from an existing action creator of type `T`, with the same arguments. The
 * trigger is `T/trigger`, its begin is `T` itself, and it ends in `T/commit` or `T/revert`.
 *
 * @example
 * const toggled = createOptimisticAction(slice.actions.toggled);
 * const renamed = createOptimisticAction<typeof slice.actions.renamed, Todo>(slice.actions.renamed);
 */
export function createOptimisticAction<Wrapped extends TypedCreator, Result = unknown>(
  existing: Wrapped,
): Creators<
  Parameters<Wrapped>,
  TriggerFor<ReturnType<Wrapped>, Result>,
  ReturnType<Wrapped> & { meta?: { transaction?: BeginTag } },
  Result
>;
/**
 * Makes a trigger creator whose `.begin`, `.commit` and `.revert` describe what `optimistic` emits
 * for it. Each has `type` and `match`, so it fits Redux Toolkit's `addCase` and RxJS's `filter`.
 *
 * @example
 * const rename = createOptimisticAction<{ id: number; title: string }, Todo>('todos/rename');
 * builder.addCase(rename.begin, (todos, { payload }) => { todos[payload.id].title = payload.title; });
 */
export function createOptimisticAction<
  Payload = void,
  Result = unknown,
  Type extends string = string,
>(type: Type): OptimisticActionCreator<Payload, Result, Type>;
export function createOptimisticAction(source: string | TypedCreator): object {
  const isCreator = typeof source === 'function';
  const type: unknown = isCreator ? source.type : source;
  if (typeof type !== 'string' || !type) {
    const fix = "Give a string, or a creator that has a `type`, such as one of a slice's actions.";
    throw invalid('an action type', 'a non-empty string', type, fix);
  }
  if (isCreator) return wrapCreator(source);
  return Object.assign(
    withPayload(type),
    { begin: withPayload(`${type}/begin`) },
    commitAndRevertCreators(type),
  );
}

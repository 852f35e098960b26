import { isAction, type Action } from './action';
import { invalid } from './check';
import {
  commitOf,
  revertOf,
  type CommitOf,
  type FullRevertTag,
  type RevertOf,
  type Trigger,
} from './emissions';
import type { BeginTag, CommitTag } from './tag';

type Creator<Args extends unknown[], A extends Action> = {
  (...args: Args): A;
  type: A['type'];
  match: (action: unknown) => action is A;
};

/** The tag is optional: the creators leave it out, and an atom holds it for its members. */
type Guess<Payload, Type extends string> = {
  type: `${Type}/begin`;
  payload: Payload;
  meta?: { transaction?: BeginTag };
};

export type OptimisticActionCreator<Payload, Result, Type extends string = string> = Creator<
  [payload: Payload],
  Trigger<Payload, Result, Type>
> & {
  begin: Creator<[payload: Payload], Guess<Payload, Type>>;
  commit: Creator<
    [result: Result, trigger: Trigger<Payload, Result, Type>],
    CommitOf<Trigger<Payload, Result, Type>, Result> & { meta: { transaction?: CommitTag } }
  >;
  revert: Creator<
    [error: unknown, trigger: Trigger<Payload, Result, Type>],
    RevertOf<Trigger<Payload, Result, Type>> & { meta: { transaction?: FullRevertTag } }
  >;
};

function creator(type: string, create: (...args: never[]) => Action): object {
  const match = (action: unknown): boolean => isAction(action) && action.type === type;
  return Object.assign(create, { type, match, toString: () => type });
}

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
>(type: Type): OptimisticActionCreator<Payload, Result, Type> {
  if (typeof type !== 'string' || !type) {
    throw invalid('an action type', 'a non-empty string', type);
  }
  const withPayload = (name: string): object =>
    creator(name, (payload: Payload) => ({ type: name, payload }));
  return Object.assign(withPayload(type), {
    begin: withPayload(`${type}/begin`),
    commit: creator(`${type}/commit`, (result: Result, trigger: Action) =>
      commitOf(trigger, result),
    ),
    revert: creator(`${type}/revert`, (error: unknown, trigger: Action) =>
      revertOf(trigger, error === undefined ? {} : { error }),
    ),
  }) as OptimisticActionCreator<Payload, Result, Type>;
}

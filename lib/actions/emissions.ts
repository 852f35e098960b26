import { metaOf, type Action, type Fields } from './action';
import { isAtom, type Atom } from './atom';
import { serializeError, type SerializedError } from './error';
import { LINK } from './link';
import { isTagged, type BeginTag, type CommitTag, type RevertTag, type Tagged } from './tag';

/** `Omit` would lose the known fields of a type with an index signature. */
type Retyped<T extends Action, Type> = {
  [Field in keyof T]: Field extends 'type' ? Type : T[Field];
};

export type BeginOf<T extends Action> =
  T extends Atom<infer Member> ? Atom<BeginOf<Member>> : Retyped<T, `${T['type']}/begin`>;

export type CommitOf<T extends Action, Result> = T extends Action
  ? { type: `${T['type']}/commit`; payload: Result; meta: { trigger: T } }
  : never;

export type RevertOf<T extends Action> = T extends Action
  ? { type: `${T['type']}/revert`; error?: true; payload?: SerializedError; meta: { trigger: T } }
  : never;

export type FullRevertTag = Required<RevertTag>;

declare const result: unique symbol;

/** An action from `createOptimisticAction`. Its request's result type rides along, in types only. */
export type Trigger<Payload = unknown, Result = unknown, Type extends string = string> = {
  type: Type;
  payload: Payload;
  [result]?: [Result];
};

/** The result type that a trigger declares, or `Otherwise` if it declares none. */
export type ResultOf<T, Otherwise = unknown> = [T] extends [never]
  ? Otherwise
  : T extends { [result]?: [infer Result] }
    ? unknown extends Result
      ? Otherwise
      : Result
    : Otherwise;

/**
 * Everything `optimistic` emits by default for triggers of type `T`, for an app's action union.
 *
 * @example
 * type AppAction = Rename | OptimisticAction<Rename, Todo>;
 */
export type OptimisticAction<T extends Action, Result = ResultOf<T>> =
  | Tagged<BeginOf<T>, BeginTag>
  | Tagged<CommitOf<T, Result>, CommitTag>
  | Tagged<RevertOf<T>, FullRevertTag>
  | Atom;

export function beginOf(trigger: Action): Action {
  const guess: Fields = isAtom(trigger)
    ? { ...trigger, payload: trigger.payload.map(beginOf) }
    : { ...trigger, type: `${trigger.type}/begin` };
  // A trigger may be another transaction's commit, or a push. Its tags are not the guess's.
  if (isTagged(trigger)) {
    const { transaction: _tag, rebase: _rebase, [LINK]: _link, ...meta } = metaOf(trigger)!;
    guess.meta = meta;
  }
  return guess;
}

export function commitOf(trigger: Action, payload: unknown): Fields {
  return { type: `${trigger.type}/commit`, payload, meta: { trigger } };
}

export function revertOf(trigger: Action, verdict: { error?: unknown }): Fields {
  return {
    type: `${trigger.type}/revert`,
    ...('error' in verdict && { error: true, payload: serializeError(verdict.error) }),
    meta: { trigger },
  };
}

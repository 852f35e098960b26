import { metaOf, type Action, type ActionWithFields } from './action';
import { isAtom, type Atom } from './atom';
import { serializeError, type SerializedError } from './error';
import { LINK } from './link';
import { hasTagOrRebase, type BeginTag, type CommitTag, type RevertTag, type Tagged } from './tag';

/** The key under which a trigger's type carries the type of its result. It doesn't exist at run time. */
declare const RESULT_TYPE: unique symbol;

/**
 * The action `T` with another `type`. `Omit` would lose the known fields of a type that has an index
 * signature. The private `RESULT_TYPE` key is left out, because an app's .d.ts files could not name it.
 */
type Retyped<T extends Action, Type> = {
  [Field in keyof T as Exclude<Field, typeof RESULT_TYPE>]: Field extends 'type' ? Type : T[Field];
};

/** A trigger that wraps an existing creator's action. `triggerFor` is that creator's type. */
export type WrapperTrigger<WrappedType extends string> = { meta: { triggerFor: WrappedType } };

/** The action that the existing creator made. */
type WrappedAction<
  T extends Action & WrapperTrigger<string>,
  Meta = Omit<T['meta'], 'triggerFor'>,
> = {
  [Field in keyof T as Exclude<Field, symbol | 'meta'>]: Field extends 'type'
    ? T['meta']['triggerFor']
    : T[Field];
} & ([keyof Meta] extends [never] ? unknown : { meta: Meta });

/** The prefix of the types of a trigger's commit and revert. */
type TypePrefix<T extends Action> =
  T extends WrapperTrigger<infer WrappedType> ? WrappedType : T['type'];

export type BeginOf<T extends Action> =
  T extends Atom<infer Member>
    ? Atom<BeginOf<Member>>
    : T extends WrapperTrigger<string>
      ? WrappedAction<T>
      : Retyped<T, `${T['type']}/begin`>;

export type CommitOf<T extends Action, Result> = T extends Action
  ? { type: `${TypePrefix<T>}/commit`; payload: Result; meta: { trigger: T } }
  : never;

export type RevertOf<T extends Action> = T extends Action
  ? {
      type: `${TypePrefix<T>}/revert`;
      error?: true;
      payload?: SerializedError;
      meta: { trigger: T };
    }
  : never;

export type FullRevertTag = Required<RevertTag>;

/** An action from `createOptimisticAction`. */
export type Trigger<Payload = unknown, Result = unknown, Type extends string = string> = {
  type: Type;
  payload: Payload;
  [RESULT_TYPE]?: [Result];
};

/** The result type that a trigger declares, or `Otherwise` if it declares none. */
export type ResultOf<T, Otherwise = unknown> = [T] extends [never]
  ? Otherwise
  : T extends { [RESULT_TYPE]?: [infer Result] }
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

/**
 * Returns the type of the existing action that a trigger wraps, if any. Both the suffix and
 * `meta.triggerFor` must match: an app may have its own types that end in `/trigger`, and an epic may
 * copy `meta` to another action.
 */
export function wrappedTypeOf(trigger: Action): string | undefined {
  const wrappedType = metaOf(trigger)?.triggerFor;
  return typeof wrappedType === 'string' && trigger.type === `${wrappedType}/trigger`
    ? wrappedType
    : undefined;
}

export function beginOf(trigger: Action): Action {
  const wrappedType = wrappedTypeOf(trigger);
  const guess: ActionWithFields = isAtom(trigger)
    ? { ...trigger, payload: trigger.payload.map(beginOf) }
    : { ...trigger, type: wrappedType ?? `${trigger.type}/begin` };
  // A trigger may itself be a commit or a rebase. The guess must not inherit those tags.
  if (hasTagOrRebase(trigger)) {
    const { transaction: _tag, rebase: _rebase, [LINK]: _link, ...meta } = guess.meta ?? {};
    guess.meta = meta;
  }
  if (wrappedType) {
    const { triggerFor: _wrappedType, ...meta } = guess.meta ?? {};
    guess.meta = meta;
    if (Reflect.ownKeys(meta).length === 0) delete guess.meta;
  }
  return guess;
}

export function commitOf(trigger: Action, payload: unknown): ActionWithFields {
  return { type: `${wrappedTypeOf(trigger) ?? trigger.type}/commit`, payload, meta: { trigger } };
}

export function revertOf(
  trigger: Action,
  failure: { error?: unknown },
): ActionWithFields & { error?: true } {
  const type = `${wrappedTypeOf(trigger) ?? trigger.type}/revert`;
  const meta = { trigger };
  if (!('error' in failure)) return { type, meta };
  return { type, error: true, payload: serializeError(failure.error), meta };
}

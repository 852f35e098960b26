import { metaOf, type Action, type Fields } from './action';
import { isAtom, type Atom } from './atom';
import { serializeError, type SerializedError } from './error';
import { LINK } from './link';
import { isTagged, type BeginTag, type CommitTag, type RevertTag, type Tagged } from './tag';

/**
 * The action `T` with another `type`. `Omit` would lose the known fields of a type that has an index
 * signature. The `result` key is left out, because an app's declaration files could not refer to it.
 */
type Retyped<T extends Action, Type> = {
  [Field in keyof T as Exclude<Field, typeof result>]: Field extends 'type' ? Type : T[Field];
};

/** A trigger that was made from an existing action creator. `triggerFor` is that creator's type. */
export type Adopting<Own extends string> = { meta: { triggerFor: Own } };

/** The action that the existing creator made. */
type Adopted<T extends Action & Adopting<string>, Meta = Omit<T['meta'], 'triggerFor'>> = {
  [Field in keyof T as Exclude<Field, symbol | 'meta'>]: Field extends 'type'
    ? T['meta']['triggerFor']
    : T[Field];
} & ([keyof Meta] extends [never] ? unknown : { meta: Meta });

/** The prefix of the types of a trigger's commit and revert. */
type TypePrefix<T extends Action> = T extends Adopting<infer Own> ? Own : T['type'];

export type BeginOf<T extends Action> =
  T extends Atom<infer Member>
    ? Atom<BeginOf<Member>>
    : T extends Adopting<string>
      ? Adopted<T>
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

declare const result: unique symbol;

/** An action from `createOptimisticAction`. The `result` key carries the result's type, and doesn't exist at run time. */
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

/**
 * Returns the type of the existing action that a trigger stands for, if any. Both the suffix and
 * `meta.triggerFor` must match: an app may have its own types that end in `/trigger`, and an epic may
 * copy `meta` to another action.
 */
export function adoptedType(trigger: Action): string | undefined {
  const own = metaOf(trigger)?.triggerFor;
  return typeof own === 'string' && trigger.type === `${own}/trigger` ? own : undefined;
}

export function beginOf(trigger: Action): Action {
  const own = adoptedType(trigger);
  const guess: Fields = isAtom(trigger)
    ? { ...trigger, payload: trigger.payload.map(beginOf) }
    : { ...trigger, type: own ?? `${trigger.type}/begin` };
  // A trigger may itself be a commit or a rebase. The guess must not inherit those tags.
  if (isTagged(trigger)) {
    const { transaction: _tag, rebase: _rebase, [LINK]: _link, ...meta } = guess.meta ?? {};
    guess.meta = meta;
  }
  if (own) {
    const { triggerFor: _own, ...meta } = guess.meta ?? {};
    guess.meta = meta;
    if (Reflect.ownKeys(meta).length === 0) delete guess.meta;
  }
  return guess;
}

export function commitOf(trigger: Action, payload: unknown): Fields {
  return { type: `${adoptedType(trigger) ?? trigger.type}/commit`, payload, meta: { trigger } };
}

export function revertOf(trigger: Action, failure: { error?: unknown }): Fields & { error?: true } {
  const type = `${adoptedType(trigger) ?? trigger.type}/revert`;
  const meta = { trigger };
  if (!('error' in failure)) return { type, meta };
  return { type, error: true, payload: serializeError(failure.error), meta };
}

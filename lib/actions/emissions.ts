import { metaOf, type Action, type Fields } from './action';
import { isAtom, type Atom } from './atom';
import { serializeError, type SerializedError } from './error';
import { LINK } from './link';
import { isTagged, type BeginTag, type CommitTag, type RevertTag, type Tagged } from './tag';

/**
 * `Omit` would lose the known fields of a type with an index signature. The result's key is left out
 * because an app's declaration files could not name it.
 */
type Retyped<T extends Action, Type> = {
  [Field in keyof T as Exclude<Field, typeof result>]: Field extends 'type' ? Type : T[Field];
};

/** A trigger that was made from an existing action creator, whose type it names. */
export type Adopting<Own extends string> = { meta: { triggerFor: Own } };

/** The action that the existing creator made. */
type Adopted<T extends Action & Adopting<string>, Meta = Omit<T['meta'], 'triggerFor'>> = {
  [Field in keyof T as Exclude<Field, symbol | 'meta'>]: Field extends 'type'
    ? T['meta']['triggerFor']
    : T[Field];
} & ([keyof Meta] extends [never] ? unknown : { meta: Meta });

/** What the types of a trigger's endings start with. */
type Stem<T extends Action> = T extends Adopting<infer Own> ? Own : T['type'];

export type BeginOf<T extends Action> =
  T extends Atom<infer Member>
    ? Atom<BeginOf<Member>>
    : T extends Adopting<string>
      ? Adopted<T>
      : Retyped<T, `${T['type']}/begin`>;

export type CommitOf<T extends Action, Result> = T extends Action
  ? { type: `${Stem<T>}/commit`; payload: Result; meta: { trigger: T } }
  : never;

export type RevertOf<T extends Action> = T extends Action
  ? { type: `${Stem<T>}/revert`; error?: true; payload?: SerializedError; meta: { trigger: T } }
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

/**
 * The type of the existing action that a trigger stands for. The suffix alone won't do, as an app may
 * have such types of its own. Nor will the mark, which an epic may carry over to another action.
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
  // A trigger may be another transaction's commit, or a push. Its tags are not the guess's.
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

export function revertOf(trigger: Action, verdict: { error?: unknown }): Fields & { error?: true } {
  const type = `${adoptedType(trigger) ?? trigger.type}/revert`;
  const meta = { trigger };
  if (!('error' in verdict)) return { type, meta };
  return { type, error: true, payload: serializeError(verdict.error), meta };
}

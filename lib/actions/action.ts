/** All this library asks of an action. It fits Redux 4's and Redux 5's. */
export type Action<Type extends string = string> = { type: Type };

/** The fields the library reads from an action that it knows nothing about. */
export type Fields = Action & { payload?: unknown; meta?: Record<PropertyKey, unknown> };

/** `T`, but no place to infer from. `NoInfer` would stay wrapped around a union, and hide its members. */
export type Given<T> = [T] extends [infer Same] ? Same : never;

export function isAction(value: unknown): value is Action {
  return typeof value === 'object' && (value as Fields | null)?.type !== undefined;
}

export function metaOf(action: Action): Fields['meta'] {
  return (action as Fields).meta;
}

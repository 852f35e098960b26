/** The least that this library needs of an action. The actions of Redux 4 and Redux 5 both fit. */
export type Action<Type extends string = string> = { type: Type };

/** An action, with the optional fields that the library may read from it. */
export type ActionWithFields = Action & { payload?: unknown; meta?: Record<PropertyKey, unknown> };

/**
 * The same type as `T`, but TypeScript doesn't infer `T` from it. The built-in `NoInfer` is not
 * used, because conditional types can't pick a union apart through it.
 */
export type NotInferred<T> = [T] extends [infer Same] ? Same : never;

export function isAction(value: unknown): value is Action {
  return typeof value === 'object' && (value as ActionWithFields | null)?.type !== undefined;
}

export function metaOf(action: Action): ActionWithFields['meta'] {
  return (action as ActionWithFields).meta;
}

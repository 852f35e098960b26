/** All this library asks of an action. It fits Redux 4's and Redux 5's. */
export type Action<Type extends string = string> = { type: Type };

/** The fields the library reads from an action that it knows nothing about. */
export type Fields = Action & { payload?: unknown; meta?: Record<PropertyKey, unknown> };

export function isAction(value: unknown): value is Action {
  return typeof value === 'object' && (value as Fields | null)?.type !== undefined;
}

export function metaOf(action: Action): Fields['meta'] {
  return (action as Fields).meta;
}

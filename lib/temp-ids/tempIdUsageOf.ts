import type { Action } from '../actions/action';
import { checkId, checkKeys, invalid } from '../actions/check';
import { listKeys, type Key, type Keys } from '../actions/tag';
import { findTempIds } from './createReplacer';
import { kindOf } from './tempId';

/** The options of `optimistic` that concern temporary ids. */
export interface Callbacks {
  key?: ((trigger: Action) => Keys) | undefined;
  tempId?: ((trigger: Action) => Keys) | undefined;
  realId?: ((result: unknown, trigger: Action) => Keys) | undefined;
}

/** How one trigger uses temporary ids. Its functions report an error from the app instead of throwing. */
export interface TempIdUsage {
  /** The temporary ids of the rows that the trigger creates. */
  readonly creates: readonly string[];
  /** The other temporary ids in the trigger that have no real id yet. */
  readonly dependsOn: readonly string[];
  /** Maps each created row to its real id. Returns `undefined` if the result doesn't have the ids. */
  readonly realIds: (result: unknown, trigger: Action) => Map<string, Key> | undefined;
  /** Calls the `key` option, if there is one. */
  readonly queueKeyOf: (trigger: Action) => Keys | undefined;
}

interface Context {
  hasRealId(tempId: string): boolean;
  isBeingCreated(tempId: string): boolean;
  report(error: unknown): void;
}

/** Pairs a create's temporary ids with the given real ids in order. Throws if they don't match. */
export function pairIds(
  what: string,
  tempIds: readonly string[],
  given: unknown,
): Map<string, Key> {
  const realIds: unknown[] = Array.isArray(given) ? given : [given];
  if (realIds.length !== tempIds.length) {
    const expected = `one id for each that tempId() returns, which is ${tempIds.length}`;
    throw invalid(what, expected, realIds.length, 'Give them in the same order.');
  }
  return new Map(tempIds.map((tempId, index) => [tempId, checkId(what, realIds[index])]));
}

/** Finds the rows that a trigger creates and depends on. Throws if the `tempId` option returns a bad id. */
export function tempIdUsageOf(
  trigger: Action,
  { key, tempId, realId }: Callbacks,
  context: Context,
): TempIdUsage {
  const given = tempId ? tempId(trigger) : [];
  const creates: string[] = [];
  const isUnused = (id: string): boolean => !context.isBeingCreated(id) && !creates.includes(id);
  for (const id of Array.isArray(given) ? listKeys(given) : [given]) {
    if (typeof id !== 'string' || kindOf(id) === undefined || !isUnused(id)) {
      throw invalid('what the tempId option returns', 'an unused id made by tempId()', id);
    }
    creates.push(id);
  }

  // `meta` is skipped, because a revert that is used as a trigger has the failed row's id in there.
  const found = findTempIds({ ...trigger, meta: undefined });
  for (const id of creates) found.delete(id);

  // A swap computes the key twice, and the same error should not be reported twice.
  let hasReported = false;
  function reportErrors<T>(call: () => T): T | undefined {
    try {
      return call();
    } catch (error) {
      if (!hasReported) context.report(error);
      hasReported = true;
      return undefined;
    }
  }

  return {
    creates,
    dependsOn: [...found].filter((id) => !context.hasRealId(id)),
    realIds: (result, trigger) =>
      reportErrors(() => pairIds('what realId() returns', creates, realId?.(result, trigger))),
    queueKeyOf: (trigger) => (key ? reportErrors(() => checkKeys(key(trigger))) : undefined),
  };
}

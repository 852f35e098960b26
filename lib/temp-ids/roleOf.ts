import type { Action } from '../actions/action';
import { checkId, checkKeys, invalid } from '../actions/check';
import { listKeys, type Key, type Keys } from '../actions/tag';
import type { Role } from './Creations';
import { findTempIds } from './createReplacer';
import { kindOf } from './tempId';

/** The options of `optimistic` that temporary ids have a use for. */
export interface Callbacks {
  key?: ((trigger: Action) => Keys) | undefined;
  tempId?: ((trigger: Action) => Keys) | undefined;
  realId?: ((result: unknown, trigger: Action) => Keys) | undefined;
}

interface Context {
  /** True for a row that has its real id. */
  isNamed(temp: string): boolean;
  isBeingCreated(temp: string): boolean;
  report(error: unknown): void;
}

/** Gives each of a create's temporary ids its real one, or throws. */
export function pairIds(what: string, temps: readonly string[], reals: unknown): Map<string, Key> {
  const list: unknown[] = Array.isArray(reals) ? reals : [reals];
  if (list.length !== temps.length) {
    const expected = `one id for each that tempId() returns, which is ${temps.length}`;
    throw invalid(what, expected, list.length, 'Give them in the same order.');
  }
  return new Map(temps.map((temp, index) => [temp, checkId(what, list[index])]));
}

/** Works out which rows a trigger creates and names. Throws if the `tempId` option is at fault. */
export function roleOf(
  trigger: Action,
  { key, tempId, realId }: Callbacks,
  context: Context,
): Role {
  const given = tempId ? tempId(trigger) : [];
  const creates: string[] = [];
  for (const temp of Array.isArray(given) ? listKeys(given) : [given]) {
    const isFresh = (id: string): boolean => !context.isBeingCreated(id) && !creates.includes(id);
    if (typeof temp !== 'string' || kindOf(temp) === undefined || !isFresh(temp)) {
      throw invalid('what the tempId option returns', 'an unused id made by tempId()', temp);
    }
    creates.push(temp);
  }

  // Not `meta`: a revert that serves as a trigger names there the very row that has failed.
  const names = findTempIds({ ...trigger, meta: undefined });
  for (const temp of creates) names.delete(temp);

  // A key is asked for twice at a swap, and one report of a fault is enough.
  let reported = false;
  function reporting<T>(call: () => T): T | undefined {
    try {
      return call();
    } catch (error) {
      if (!reported) context.report(error);
      reported = true;
      return undefined;
    }
  }

  return {
    creates,
    names: [...names].filter((temp) => !context.isNamed(temp)),
    realIds: (result, trigger) =>
      reporting(() => pairIds('what realId() returns', creates, realId?.(result, trigger))),
    keyOf: (trigger) => (key ? reporting(() => checkKeys(key(trigger))) : undefined),
  };
}

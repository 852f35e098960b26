import { combineReducers } from 'redux';
import { SWAP_ACTION_TYPE } from '../../lib/actions/swap';
import { SWAP } from '../../lib/actions/tag';
import { combineSwaps } from '../../lib/temp-ids/combineSwaps';
import { plus } from '../support/store';

export const range = (length) => Array.from({ length }, (_, index) => index);

export const FORMS = [
  ['function', combineReducers],
  ['object', (slices) => slices],
];

/** A begin with a key, as the operator makes it. */
export const keyed = (id, key) => ({
  ...plus(),
  meta: { transaction: { id, phase: 'begin', key } },
});

/** The action that says a row has its real id. `more` overrides parts of its swap. */
export const assign = (tempId, id, more = {}) => ({
  type: SWAP_ACTION_TYPE,
  payload: { tempId, id },
  meta: { [SWAP]: { tempId, id, keys: new Map(), combine: combineSwaps, ...more } },
});

/** Every object that can be reached from a value, through symbols and maps too. */
export function reachable(value) {
  const found = new Set([value]);
  for (const item of found) {
    const children =
      item instanceof Map ? item.values() : Reflect.ownKeys(item).map((key) => item[key]);
    for (const child of children) if (typeof child === 'object' && child) found.add(child);
  }
  return [...found];
}

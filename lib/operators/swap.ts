import type { Fields } from '../actions/action';
import { ASSIGN, SWAP, type Swap } from '../actions/swap';
import { REWRITE, tagOf, type Key, type Rewrite, type TransactionId } from '../actions/tag';
import { mark } from '../actions/transaction';
import { createReplacer } from '../temp-ids/createReplacer';
import { mapStrings } from './mapStrings';

/**
 * The action that tells the ledger to put a real id into everything it has logged, and to replay.
 * `keys` has the new keys of the transactions whose key was made from the temporary id.
 */
export function swap(temp: string, real: Key, keys: ReadonlyMap<TransactionId, Key>): Fields {
  const rewrite: Rewrite = (entry) => {
    const tag = tagOf(entry.action);
    const key = tag?.phase === 'begin' ? keys.get(tag.id) : undefined;
    let action = mapStrings(entry.action, (text) => (text === temp ? real : text));
    if (key !== undefined) action = mark(action, { transaction: { ...tag, key } });
    return action === entry.action ? entry : { ...entry, action };
  };
  const swap: Swap = { tempId: temp, id: real, keys, createReplacer, resolve: (value) => value };
  return {
    type: ASSIGN,
    payload: { tempId: temp, id: real },
    meta: { [REWRITE]: rewrite, [SWAP]: swap },
  };
}

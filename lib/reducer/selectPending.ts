import { invalid } from '../actions/check';
import { listKeys, tagOf } from '../actions/tag';
import type { BeginTag, Key, Keys, TransactionId } from '../actions/tag';
import { ledgerOf, type Ledger } from './ledger';
import { guessesOf, type Guess, type Pending } from './pending';
import { shareStructure } from './shareStructure';

export interface PendingTransaction {
  readonly id: TransactionId;
  readonly key?: Keys;
  /** The type of the trigger. For a transaction that has no trigger, the type of its first begin. */
  readonly type: string;
}

const NONE_PENDING: readonly PendingTransaction[] = /* @__PURE__ */ Object.freeze([]);

/** The pending keys of each trigger type. A look-up scans the types, of which an app has few. */
type KeysByType = Map<string | undefined, Set<Key | undefined>>;

// These caches are keyed by parts of a ledger, so no data passes from one store to another.
const lastResult = new WeakMap<object, { pending: Pending; list: PendingTransaction[] }>();
const keysByTypeCache = new WeakMap<Pending, KeysByType>();

function firstGuessesOf(ledger: Ledger): Guess[] {
  return guessesOf(ledger).filter(({ position, transaction }) => position === transaction.position);
}

function describe({ transaction: { id }, action }: Guess): PendingTransaction {
  const { key, type = action.type } = tagOf(action) as BeginTag;
  return key === undefined ? { id, type } : { id, key, type };
}

function keysByTypeOf(ledger: Ledger): KeysByType {
  const cached = keysByTypeCache.get(ledger.pending);
  if (cached) return cached;
  const keysByType: KeysByType = new Map();
  for (const guess of firstGuessesOf(ledger)) {
    const { type, key } = describe(guess);
    const keys = keysByType.get(type) ?? new Set();
    keysByType.set(type, keys);
    if (key !== undefined) for (const one of listKeys(key)) keys.add(one);
  }
  keysByTypeCache.set(ledger.pending, keysByType);
  return keysByType;
}

/**
 * Lists the pending transactions, oldest first. The array keeps its identity until the list changes.
 *
 * @example
 * const unsaved = useSelector(selectPending).length;
 */
export function selectPending(state: unknown): readonly PendingTransaction[] {
  const ledger = ledgerOf(state);
  if (!ledger) return NONE_PENDING;
  const { pending, cacheKey } = ledger;
  const last = lastResult.get(cacheKey);
  if (last?.pending === pending) return last.list;
  const list = shareStructure(last?.list, firstGuessesOf(ledger).map(describe));
  lastResult.set(cacheKey, { pending, list });
  return list;
}

/**
 * Tells whether any transaction, or any with this trigger type and key, is pending. A transaction
 * with several keys matches each of them. A field given as `undefined` matches nothing, so a row whose
 * id is missing does not show as pending when other rows are.
 *
 * @example
 * const saving = useSelector((state) => selectIsPending(state, { key: todo.id }));
 */
export function selectIsPending(
  state: unknown,
  filter?: { type?: string | undefined; key?: Key | undefined },
): boolean {
  if (filter === undefined) return !!ledgerOf(state);
  if (typeof filter !== 'object' || !filter || typeof filter.type === 'function') {
    const fix = 'For a trigger creator, give its `.type`.';
    throw invalid("selectIsPending's filter", '{ type?, key? }', filter?.type ?? filter, fix);
  }
  const ledger = ledgerOf(state);
  if (!ledger) return false;
  for (const [type, keys] of keysByTypeOf(ledger)) {
    if ('type' in filter && filter.type !== type) continue;
    if (!('key' in filter) || keys.has(filter.key)) return true;
  }
  return false;
}

import { invalid } from '../actions/check';
import { listKeys, tagOf } from '../actions/tag';
import type { BeginTag, Key, Keys, TransactionId } from '../actions/tag';
import { ledgerOf, type Ledger } from './ledger';
import { guessesOf, type Guess, type Pending } from './pending';
import { share } from './share';

export interface PendingTransaction {
  readonly id: TransactionId;
  readonly key?: Keys;
  /** The trigger's type, or else the begin's. */
  readonly type: string;
}

const NOTHING: readonly PendingTransaction[] = /* @__PURE__ */ Object.freeze([]);

/** The pending keys of each type. An app has few types, however many rows it has. */
type Index = Map<string | undefined, Set<Key | undefined>>;

// Only memos: they are keyed by parts of a ledger, so stores share nothing through them.
const latest = new WeakMap<object, { pending: Pending; list: PendingTransaction[] }>();
const indexes = new WeakMap<Pending, Index>();

function firstGuessesOf(ledger: Ledger): Guess[] {
  return guessesOf(ledger).filter(({ position, transaction }) => position === transaction.position);
}

function describe({ transaction: { id }, action }: Guess): PendingTransaction {
  const { key, type = action.type } = tagOf(action) as BeginTag;
  return key === undefined ? { id, type } : { id, key, type };
}

function indexOf(ledger: Ledger): Index {
  const known = indexes.get(ledger.pending);
  if (known) return known;
  const index: Index = new Map();
  for (const guess of firstGuessesOf(ledger)) {
    const { type, key } = describe(guess);
    const keys = index.get(type) ?? new Set();
    index.set(type, keys);
    if (key !== undefined) for (const one of listKeys(key)) keys.add(one);
  }
  indexes.set(ledger.pending, index);
  return index;
}

/**
 * Lists the pending transactions, oldest first. The array keeps its identity until the list changes.
 *
 * @example
 * const unsaved = useSelector(selectPending).length;
 */
export function selectPending(state: unknown): readonly PendingTransaction[] {
  const ledger = ledgerOf(state);
  if (!ledger) return NOTHING;
  const { pending, memoKey } = ledger;
  const last = latest.get(memoKey);
  if (last?.pending === pending) return last.list;
  const list = share(last?.list, firstGuessesOf(ledger).map(describe));
  latest.set(memoKey, { pending, list });
  return list;
}

/**
 * Tells whether any transaction, or any with this trigger type and key, is pending. One with several
 * keys matches each of them. A field given as `undefined` matches nothing, so a row whose id is
 * missing doesn't light up for the others.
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
  for (const [type, keys] of indexOf(ledger)) {
    if ('type' in filter && filter.type !== type) continue;
    if (!('key' in filter) || keys.has(filter.key)) return true;
  }
  return false;
}

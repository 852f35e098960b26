import { invalid } from '../actions/check';
import { tagOf, type BeginTag, type Key, type Keys, type TransactionId } from '../actions/tag';
import { ledgerOf, type Ledger } from './ledger';
import { entriesOf } from './log';
import { isGuess, type Transaction } from './pending';
import { share } from './share';

export interface PendingTransaction {
  readonly id: TransactionId;
  readonly key?: Keys;
  /** The trigger's type, or else the begin's. */
  readonly type: string;
}

const NOTHING: readonly PendingTransaction[] = /* @__PURE__ */ Object.freeze([]);

/** Only a memo: it is keyed by a part of the ledger, so stores share nothing through it. */
const latest = new WeakMap<
  object,
  Pick<Ledger, 'pending' | 'front'> & { transactions: PendingTransaction[] }
>();

function list(ledger: Ledger): PendingTransaction[] {
  const found = new Map<Transaction, PendingTransaction>();
  for (const entry of entriesOf(ledger)) {
    const { transaction, action } = entry;
    if (!transaction || found.has(transaction) || !isGuess(ledger.pending, entry)) continue;
    const { key, type = action.type } = tagOf(action) as BeginTag;
    found.set(transaction, { id: transaction.id, ...(key !== undefined && { key }), type });
  }
  return [...found.values()];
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
  // An id swap may change keys. Like any edit to the log, it renews `front`.
  const { pending, front, spell } = ledger;
  const last = latest.get(spell);
  if (last?.pending === pending && last.front === front) return last.transactions;
  const transactions = share(last?.transactions, list(ledger));
  latest.set(spell, { pending, front, transactions });
  return transactions;
}

/**
 * Tells whether any transaction, or any with this trigger type and key, is pending. A field given as
 * `undefined` matches nothing, so a row whose id is missing doesn't light up for the others.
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
  const matches = (pending: PendingTransaction, field: 'type' | 'key'): boolean =>
    !(field in filter) || (filter[field] !== undefined && filter[field] === pending[field]);
  return selectPending(state).some(
    (pending) => matches(pending, 'type') && matches(pending, 'key'),
  );
}

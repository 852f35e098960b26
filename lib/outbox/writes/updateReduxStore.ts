import { listKeys, type Key } from '../../actions/tag';
import { findTempIds } from '../../temp-ids/createReplacer';
import { Transaction } from '../../transaction/Transaction';
import { CANCELLED, STOPPED } from '../../transaction/decision';
import type { OutboxContext } from '../context';
import { problem } from '../problem';
import { byOrder, type Running, type Write } from './Write';
import { WriteAddOn } from './WriteAddOn';
import { finishWrite } from './finishWrite';

/**
 * The rows whose transactions are out of order, because an older write has just begun after newer ones.
 * The newer ones must move to the back, on screen and in the queue. The value says which of them move.
 */
type RowsToReorder = Map<Key | undefined, 'unsent' | 'all'>;

/**
 * Brings this tab's transactions in line with its writes. The store shows the saved state, then the
 * commits that it lacks, then the writes that have been sent, and then the rest in their order.
 */
export function updateReduxStore(
  context: OutboxContext,
  { mayBegin, skipCommits }: { mayBegin: boolean; skipCommits: boolean },
): void {
  const toReorder: RowsToReorder = new Map();
  applyDecisions(context, toReorder, mayBegin && !skipCommits);
  if (!mayBegin) return;
  context.persister?.loadIfNeeded(() => applyDecisions(context, toReorder, true));
  for (const { running } of context.writes.reordered) {
    if (running) markRows(running.transaction, toReorder, 'unsent');
  }
  context.writes.reordered.clear();
  if (context.writes.idle.size || toReorder.size) beginPending(context, toReorder);
}

function applyDecisions(
  context: OutboxContext,
  toReorder: RowsToReorder,
  mayReplay: boolean,
): void {
  const { toApply } = context.writes;
  const finishedAt = ({ outcome }: Write): number => outcome?.finishedAt ?? 0;
  const finished = [...toApply].sort((a, b) => finishedAt(a) - finishedAt(b));

  // Cancelled writes, as after `clear()`, are reverted together. Otherwise reverting one would send
  // the next in its queue.
  for (const sharedDecision of [STOPPED, CANCELLED]) {
    const writes = finished.filter(
      ({ decision }) =>
        decision?.reason === 'cancelled' && decision.stopped === sharedDecision.stopped,
    );
    // The newest goes first, so that a dependent is cancelled before its row's creator is.
    // Otherwise it would revert with the reason 'dependency'.
    const transactions = writes.sort(byOrder).flatMap(({ running }) => running?.transaction ?? []);
    Transaction.finishAll(transactions.reverse(), sharedDecision);
  }

  for (const write of finished) {
    if (!toApply.has(write) || !write.decision) continue;
    if (write.running) {
      moveToBackIfNeeded(write.running, toReorder);
    } else if (!mayReplay || !begin(context, write, toReorder)) {
      // With `persist`, the commit waits for its operator to start. Otherwise the next read will show it.
      if (!mayReplay || !context.persister) toApply.delete(write);
      continue;
    }
    toApply.delete(write);
    // A read that is in flight must learn that the server has had this write meanwhile.
    if (!write.decision.reason || write.record.sent) write.running?.transaction.sendElsewhere();
    write.running?.transaction.finish(write.decision);
  }
}

/** A write whose attempt has been stored stays ahead of any older write that turns up later. */
function bySentThenOrder(a: Write, b: Write): number {
  const rankOf = ({ record }: Write): number => (record.sent || record.wasClaimed ? 0 : 1);
  return rankOf(a) - rankOf(b) || byOrder(a, b);
}

function beginPending(context: OutboxContext, toReorder: RowsToReorder): void {
  const { writes } = context;
  /** For each temporary id: whether the first write to name it, which is its create, is running. */
  const isBeingCreated = new Map<string, boolean>();
  const idsInUnusableRecords = new Set(
    [...writes.unusable.values()].flatMap(({ value }) => [...findTempIds(value)]),
  );

  for (const write of [...writes.pending].sort(bySentThenOrder)) {
    if (write.decision || write.isWaitingForRestore) continue;
    const tempIds = [...writes.tempIdsOf(write)].filter((id) => !writes.realIds.has(id));
    if (write.running) {
      moveToBackIfNeeded(write.running, toReorder);
    } else if (isAlreadyCreated(context, write)) {
      finishWrite(context, write, STOPPED);
      continue;
    } else {
      // Without its create the write would revert, so it waits.
      const own = idsInUnusableRecords.size ? context.operators.createdBy(write.record) : [];
      const canFindRow = (id: string): boolean =>
        isBeingCreated.get(id) ?? (own.includes(id) || !idsInUnusableRecords.has(id));
      if (tempIds.every(canFindRow)) begin(context, write, toReorder);
    }
    for (const id of tempIds) {
      if (!isBeingCreated.has(id)) isBeingCreated.set(id, !writes.idle.has(write));
    }
  }
}

/** True for a create whose page died after storing the real id. It must not be sent again. */
function isAlreadyCreated({ writes, operators }: OutboxContext, { record }: Write): boolean {
  const inStore = operators.createdRealIds(record) ?? {};
  const created = operators.createdBy(record);
  return created.length > 0 && created.every((id) => writes.realIds.has(id) || id in inStore);
}

/** Begins a transaction for a stored write. Returns false if no operator can run the write. */
function begin(context: OutboxContext, write: Write, toReorder: RowsToReorder): boolean {
  const { writes, operators, report } = context;
  const { id, operator, trigger } = write.record;
  const subscription = operators.subscriptionFor(write.record);
  if (write.problem === 'damaged') return false;
  if (!subscription) {
    if (operators.declared.has(operator) || write.problem || write.decision) return false;
    write.problem = 'no-operator';
    const message = `no outbox.optimistic is named "${operator}", so the stored write "${id}" waits.`;
    report(problem('no-operator', message, id));
    return false;
  }
  try {
    const own = operators.createdBy(write.record);
    for (const tempId of writes.tempIdsOf(write)) {
      const realId = writes.realIds.get(tempId);
      // A create that is replayed gives its rows their real ids again.
      if (own.includes(tempId)) operators.declared.get(operator)?.tempIds?.forget(tempId);
      else if (realId !== undefined) subscription.addRealIds({ [tempId]: realId });
    }
    const addOn = new WriteAddOn(context, write, subscription, false);
    subscription.resume(trigger, { id, addOn }, write.sequence);
  } catch (error) {
    write.problem = 'damaged';
    report({ kind: 'damaged', id, error });
    return false;
  }
  // A commit from another tab goes ahead of even the writes that have been sent.
  if (write.running) {
    markRows(write.running.transaction, toReorder, write.decision ? 'all' : 'unsent');
  }
  return true;
}

function moveToBackIfNeeded(
  { transaction, subscription }: Running,
  toReorder: RowsToReorder,
): void {
  const mustMove = rowsOf(transaction).some((row) =>
    transaction.attempts ? toReorder.get(row) === 'all' : toReorder.has(row),
  );
  if (!mustMove || transaction.decision) return;
  markRows(transaction, toReorder, 'unsent');
  subscription.moveToBack(transaction);
}

function markRows(
  transaction: Transaction,
  toReorder: RowsToReorder,
  which: 'unsent' | 'all',
): void {
  for (const row of rowsOf(transaction)) {
    if (toReorder.get(row) !== 'all') toReorder.set(row, which);
  }
}

function rowsOf({ target }: Transaction): readonly (Key | undefined)[] {
  return target.key === undefined ? [undefined] : listKeys(target.key);
}

import { nextSequence } from '../../middleware/dispatchRecords';
import { STOPPED, SUPERSEDED } from '../../transaction/decision';
import type { OutboxContext } from '../context';
import type { OutboxProblem } from '../problem';
import { OUTCOME, WRITE, writeKeyOf } from '../storage/keys';
import {
  isCommit,
  isInFailedList,
  isOutcome,
  decisionOf,
  type StoredOutcome,
} from '../storage/outcome';
import { readRecord, type Versioning } from '../storage/writeRecord';
import { byOrder, type Write } from './Write';
import { deleteFailed, finishWrite } from './finishWrite';

/**
 * Brings this tab's writes in line with what has been read from storage. Start-up, another tab's
 * announcement and waking from a freeze all end here. The `Restorer` then updates the store.
 */
export function readWrites(
  context: OutboxContext,
  storageKeys: readonly string[],
  { isFirstRead, ...versioning }: Versioning & { isFirstRead: boolean },
): void {
  const { writes, storage, report } = context;
  const { values } = storage.cache;
  const madeBeforeLoad = isFirstRead ? [...writes.pending] : [];
  const changed: Write[] = [];

  function markUnusable(storageKey: string, value: unknown, problem: OutboxProblem): void {
    if (!writes.unusable.has(storageKey)) report(problem);
    writes.unusable.set(storageKey, { id: problem.id ?? storageKey, kind: problem.kind, value });
  }

  /** Returns the write with this stored record, or the write as it was if the record is unusable. */
  function takeRecord(key: string, value: unknown, keyToReport?: string): Write | undefined {
    const { record, problem } = readRecord(key, value, versioning);
    const known = writes.byKey.get(key);
    if (record) {
      if (known && known.record.order !== record.order) writes.reordered.add(known);
      return Object.assign(known ?? { key, sequence: isFirstRead ? 0 : nextSequence() }, {
        record,
      });
    }
    if (keyToReport && !known) markUnusable(keyToReport, value, problem);
    return known;
  }

  function readFinished(key: string, outcome: StoredOutcome): Write | undefined {
    // The page that finished the write died before it had deleted the record.
    if (values.has(WRITE + key)) storage.set([[WRITE + key, undefined]]);
    const keyToReport = isInFailedList(outcome) ? OUTCOME + key : undefined;
    const write = outcome.record
      ? takeRecord(key, outcome.record, keyToReport)
      : writes.byKey.get(key);
    if (!write) return undefined;
    const isNewCommit = isCommit(outcome) && !isCommit(write.outcome);
    if (isNewCommit) writes.commits += 1;
    if (write.running || isNewCommit) writes.toApply.add(write);
    return Object.assign(write, { outcome, decision: decisionOf(outcome) });
  }

  function readDeleted(key: string): Write | undefined {
    const write = writes.byKey.get(key);
    if (!write) return undefined;
    if (isCommit(write.outcome) && !write.isApplied) context.persister?.missedCommit();
    // It was cleared, or finished long ago. Only the server knows whether it was applied.
    if (!write.decision) context.stale$.next();
    if (write.running) writes.toApply.add(write);
    return Object.assign(write, { outcome: undefined, decision: STOPPED });
  }

  function read(key: string): Write | undefined {
    const [record, outcome] = [values.get(WRITE + key), values.get(OUTCOME + key)];
    if (record === undefined || isOutcome(outcome)) writes.unusable.delete(WRITE + key);
    if (outcome === undefined) writes.unusable.delete(OUTCOME + key);
    if (isOutcome(outcome)) return readFinished(key, outcome);
    // A damaged outcome may have been a failed write, so it is listed like a damaged record.
    if (outcome !== undefined) takeRecord(key, outcome, OUTCOME + key);
    return record === undefined ? readDeleted(key) : takeRecord(key, record, WRITE + key);
  }

  for (const key of new Set(storageKeys.flatMap((storageKey) => writeKeyOf(storageKey) ?? []))) {
    const write = read(key);
    if (!write) continue;
    writes.index(write);
    changed.push(write);
  }
  for (const write of changed) repair(context, write);
  moveBehindStored(context, madeBeforeLoad, changed);
  writes.changed$.next();
  for (const write of changed) write.running?.sender.recheck();
}

/** Completes what a page left half done when it died, or could not know when it stored a write. */
function repair(context: OutboxContext, { record, outcome }: Write): void {
  const { writes, storage } = context;
  for (const key of [record.replaces ?? '', ...(record.alsoReplaces ?? [])]) {
    const replaced = writes.byKey.get(key);
    if (replaced && writes.failed.has(replaced)) deleteFailed(context, replaced);
    if (!replaced || replaced.decision) continue;
    finishWrite(context, replaced, key === record.replaces ? SUPERSEDED : STOPPED);
  }
  for (const [tempId, realId] of Object.entries(record.realIds ?? {})) {
    writes.realIds.set(tempId, realId);
  }
  if (outcome?.created) storage.set(writes.learnRealIds(outcome.created));
}

/** A write made before storage was read must go after the stored ones, even if the clock has gone back. */
function moveBehindStored(context: OutboxContext, early: Write[], stored: Write[]): void {
  const { writes, operators } = context;
  const [first] = early.sort(byOrder);
  if (!first || stored.every((write) => byOrder(write, first) < 0)) return;
  // Another tab may have edited one of their new rows already. A create must not go behind that edit.
  const own = new Set(early);
  const tempIds = early.flatMap(({ record }) => operators.createdBy(record));
  if (tempIds.some((id) => writes.referringTo(id).some((write) => !own.has(write)))) return;
  const moves = early.map((write) => ({ write, order: writes.nextOrder() }));
  // The newest is stored first, so that a crash halfway keeps their order.
  for (const { write, order } of moves.reverse()) writes.update(write, { order });
}

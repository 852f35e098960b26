import { serializeError } from '../../actions/error';
import { DEPENDENCY_FAILED, type Decision } from '../../transaction/decision';
import type { OutboxContext } from '../context';
import { FORMAT, OUTCOME, SAVED_STATE, WRITE } from '../storage/keys';
import type { StoredOutcome } from '../storage/outcome';
import { toJsonData } from '../storage/serializable';
import type { Write } from './Write';

/**
 * Ends a write for good: stores its outcome if anyone will need that, and deletes its record. A decision
 * that is `stopped` leaves no outcome. Use it to delete a write but keep the writes that depend on it.
 */
export function finishWrite(context: OutboxContext, write: Write, decision: Decision): void {
  const { writes, storage, operators } = context;
  const { key, record } = write;
  const { reason, result } = decision;
  const isKeptAsFailed =
    context.keepFailed && !!reason && !decision.stopped && !isUnwanted(context, write, decision);
  const created = operators.createdRealIds(record);
  const usesSavedState = !!context.persister || storage.cache.values.has(SAVED_STATE);
  const isStored =
    isKeptAsFailed || (!!context.tabs && !decision.stopped) || (!reason && usesSavedState);

  const outcome: StoredOutcome | undefined = isStored
    ? {
        format: FORMAT,
        finishedAt: writes.nextOrder(),
        reason,
        result: result === undefined || storage.canHold(result) ? result : toJsonData(result),
        error: 'error' in decision ? serializeError(decision.error) : undefined,
        created,
        record: isKeptAsFailed || !reason ? record : undefined,
      }
    : undefined;
  if (outcome && storage.cache.isMemoryOnly(WRITE + key)) storage.cache.keepInMemory(OUTCOME + key);
  if (!reason) writes.commits += 1;
  Object.assign(write, { decision, outcome });
  if (write.running) writes.toApply.add(write);
  writes.index(write);
  // These go in one group, so the record stays in storage until the others have been put.
  storage.set([
    ...(outcome ? [[OUTCOME + key, outcome] as const] : []),
    ...writes.learnRealIds(created ?? {}),
    [WRITE + key, undefined],
  ]);
  if (isUnwanted(context, write, decision)) abandonRows(context, write);
}

/** Removes a write from the failed list. */
export function deleteFailed({ writes, storage }: OutboxContext, write: Write): void {
  write.outcome = undefined;
  storage.set([[OUTCOME + write.key, undefined]]);
  writes.index(write);
}

/** Whether the user has taken back this write, or the create that it depends on. */
export function isUnwanted(
  { writes }: OutboxContext,
  write: Write,
  { reason, stopped }: Decision,
): boolean {
  if (stopped) return false;
  if (reason !== 'dependency') return reason === 'cancelled' || reason === 'superseded';
  return [...writes.tempIdsOf(write)].some((tempId) => writes.abandonedRows.has(tempId));
}

/** Deletes the writes that depend on an unwanted create. Those that are running revert by themselves. */
export function abandonRows(context: OutboxContext, create: Write): void {
  const { writes, operators } = context;
  for (const tempId of operators.createdBy(create.record)) {
    writes.abandonedRows.add(tempId);
    for (const dependent of writes.referringTo(tempId)) {
      if (writes.failed.has(dependent)) {
        deleteFailed(context, dependent);
        abandonRows(context, dependent);
      } else if (writes.idle.has(dependent)) {
        finishWrite(context, dependent, DEPENDENCY_FAILED);
      }
    }
  }
}

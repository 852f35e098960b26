import { asapScheduler, auditTime, map, startWith, type Observable } from 'rxjs';
import type { Action } from '../../actions/action';
import type { SerializedError } from '../../actions/error';
import type { TransactionId } from '../../actions/tag';
import { isEqual } from '../../reducer/compare';
import type { OutboxContext } from '../context';
import { mustKeepId } from '../sending/nextStep';
import { toStorable } from '../storage/writeRecord';
import { byOrder, type Write } from './Write';
import type { WriteRegistry } from './WriteRegistry';
import { deleteFailed } from './finishWrite';

/** One entry of `outbox.failed$`. */
export interface FailedWrite {
  readonly id: TransactionId;
  /** The name of its `outbox.optimistic`. */
  readonly operator: string;
  readonly trigger: Action;
  /** When it was made, in milliseconds since 1970. */
  readonly time: number;
  readonly reason: 'error' | 'timeout' | 'dependency';
  /** The payload of its revert. It is missing if `reason` is `'dependency'`. */
  readonly error?: SerializedError;
}

export function watchFailed(writes: WriteRegistry): Observable<FailedWrite[]> {
  function describe({ record, outcome }: Write): FailedWrite {
    const { id, operator, trigger, time } = record;
    const reason = outcome?.reason as FailedWrite['reason'];
    return { id, operator, trigger, time, reason, ...(outcome?.error && { error: outcome.error }) };
  }
  return writes.failedChanged$.pipe(
    // Many writes fail or are retried in one tick, and the list is made once for all of them.
    auditTime(0, asapScheduler),
    startWith(undefined),
    map(() => [...writes.failed].sort(byOrder).map(describe)),
  );
}

/** Submits one failed write and its dependents again, or all failed writes if there is no `id`. */
export async function retryFailed(
  context: OutboxContext,
  id: TransactionId | undefined,
  trigger: Action | undefined,
): Promise<void> {
  const { writes, storage, restorer } = context;
  const find = (): Write | undefined => [...writes.failed].find(({ record }) => record.id === id);
  if (!storage.cache.isLoaded) await storage.load();
  if (id !== undefined) checkRetry(context, id, find(), trigger);

  let isMissing = false;
  await new Promise<void>((resolve) =>
    storage.request({
      // Inside the storage transaction, so that two tabs can't both retry one write.
      prepare() {
        const write = find();
        isMissing = !write;
        if (id === undefined) {
          for (const failed of [...writes.failed].sort(byOrder)) resubmit(context, failed);
        }
        if (!write) return;
        const dependents = dependentsOf(context, write);
        resubmit(context, write, trigger);
        for (const dependent of dependents) resubmit(context, dependent);
      },
      done() {
        restorer.run();
        resolve();
      },
    }),
  );
  if (isMissing && trigger) {
    throw new Error(`optimistic-epics: the write "${id}" has already been retried or discarded.`);
  }
}

function checkRetry(
  { operators, storage }: OutboxContext,
  id: TransactionId,
  write: Write | undefined,
  trigger: Action | undefined,
): void {
  const refuse = (why: string, cause?: unknown): Error =>
    Object.assign(new Error(`optimistic-epics: retry() can't submit "${id}": ${why}`), { cause });
  if (!write) throw refuse('no failed write has this id. Take the id from outbox.failed$.');
  if (trigger && !storage.canHold(toStorable(trigger))) {
    throw refuse("the storage can't hold the new trigger. It stays in the failed list.");
  }
  const { operator } = write.record;
  const subscription = operators.subscriptionFor(write.record);
  if (!subscription) {
    if (trigger) {
      throw refuse(`the epic of "${operator}" must be running to check the new trigger.`);
    }
    return;
  }
  try {
    subscription.checkTrigger(trigger ?? write.record.trigger);
  } catch (error) {
    throw refuse(
      `"${operator}" throws on the trigger (${error}). It stays in the failed list.`,
      error,
    );
  }
}

/** The failed writes that name a row that this write creates, directly or through another create. */
function dependentsOf({ writes, operators }: OutboxContext, create: Write): Write[] {
  const found = new Set([create]);
  for (const { record } of found) {
    for (const write of operators
      .createdBy(record)
      .flatMap((tempId) => writes.referringTo(tempId))) {
      if (writes.failed.has(write)) found.add(write);
    }
  }
  found.delete(create);
  return [...found].sort(byOrder);
}

function resubmit(context: OutboxContext, failed: Write, given?: Action): void {
  const { writes } = context;
  const { id, operator, trigger, realIds } = failed.record;
  const corrected = given && !isEqual(toStorable(given), trigger) ? given : undefined;
  const keepsId = !corrected && mustKeepId(failed.record);
  const key = corrected ? undefined : retryKeyOf(failed);
  const write = writes.draft(operator, corrected ?? trigger, keepsId ? id : undefined, key);
  write.record = {
    ...write.record,
    realIds,
    ...(keepsId && {
      reusesId: true,
      failures: { attempt: 0, ownFailures: 0, inDoubt: true },
    }),
  };
  writes.store(write, failed);
  deleteFailed(context, failed);
}

/**
 * Derives the retry's key from the failed write, so that every tab gets the same key. If two tabs
 * both retry the write while storage is failing, they then make one write and not two.
 */
function retryKeyOf({ key, outcome }: Write): string {
  const digits = Math.floor((outcome?.finishedAt ?? 0) * 1024).toString(16);
  return key.slice(0, -12) + digits.padStart(12, '0').slice(-12);
}

import { listKeys, type Key } from '../../actions/tag';
import type { ResumableSubscription } from '../../operators/ResumableSubscription';
import type { OptimisticOptions } from '../../operators/options';
import type { WriteRecord } from '../storage/writeRecord';

/** One subscription to an `outbox.optimistic`. */
export interface RunningOperator {
  readonly name: string;
  readonly subscription: ResumableSubscription;
}

/** An outbox's operators, by the name that stored writes know them by. */
export class OperatorRegistry {
  /** The options of each operator that exists, whether or not its epic is running. */
  readonly declared = new Map<string, OptimisticOptions>();
  readonly running = new Set<RunningOperator>();

  subscriptionFor({ operator }: WriteRecord): ResumableSubscription | undefined {
    for (const { name, subscription } of this.running) if (name === operator) return subscription;
    return undefined;
  }

  /** The temporary ids of the rows that a write creates. */
  createdBy({ operator, trigger }: WriteRecord): string[] {
    try {
      return listKeys(this.declared.get(operator)?.tempId?.(trigger) ?? []).map(String);
    } catch {
      // The operator reports this when it takes the trigger.
      return [];
    }
  }

  /** The real ids that this tab's store has for these temporary ids, if it has any. */
  realIdsOf({ operator }: WriteRecord, tempIds: Iterable<string>): Record<string, Key> | undefined {
    const table = this.declared.get(operator)?.tempIds;
    const pairs = [...tempIds].map((tempId): [string, Key] => [
      tempId,
      table?.resolve(tempId) ?? tempId,
    ]);
    const known = pairs.filter(([tempId, realId]) => tempId !== realId);
    return known.length ? Object.fromEntries(known) : undefined;
  }

  createdRealIds(record: WriteRecord): Record<string, Key> | undefined {
    return this.realIdsOf(record, this.createdBy(record));
  }
}

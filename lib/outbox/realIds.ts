import { listKeys, type Key } from '../actions/tag';
import type { OptimisticOptions } from '../operators/options';
import { findTempIds } from '../temp-ids/createReplacer';
import type { WriteRecord } from './record';

/** The rows that a write creates, as its operator's options tell. */
function createdBy({ trigger }: WriteRecord, { tempId }: OptimisticOptions = {}): string[] {
  try {
    return listKeys(tempId?.(trigger) ?? []).map(String);
  } catch {
    // The operator reports that when it takes the trigger.
    return [];
  }
}

/** The real ids that `find` has for the rows that a write names. */
export function realIdsOf(
  record: WriteRecord,
  options: OptimisticOptions | undefined,
  find: (temp: string) => Key | undefined,
): Record<string, Key> {
  const realIds: Record<string, Key> = {};
  const names = findTempIds(record.trigger);
  // A push may have named its own rows. If it is restored, it must still find their temporary ids.
  if (names.size) for (const own of createdBy(record, options)) names.delete(own);
  for (const temp of names) {
    const real = find(temp) ?? temp;
    if (real !== temp) realIds[temp] = real;
  }
  return realIds;
}

/** True for a create whose rows all have real ids: its page died after the answer, or word of it is late. */
export function isAnswered(
  record: WriteRecord,
  options: OptimisticOptions | undefined,
  isNamed: (temp: string) => boolean,
): boolean {
  const created = createdBy(record, options);
  return created.length > 0 && created.every(isNamed);
}

import { listKeys, type Key } from '../actions/tag';
import type { OptimisticOptions } from '../operators/options';
import { findTempIds } from '../temp-ids/createReplacer';
import type { TempIds } from '../temp-ids/createTempIds';
import type { WriteRecord } from './record';

/** The real ids that are known for the rows that a write names, apart from those that it creates. */
export function realIdsOf(
  { trigger }: WriteRecord,
  fallback: TempIds,
  { tempIds = fallback, tempId }: OptimisticOptions = {},
): Record<string, Key> {
  const realIds: Record<string, Key> = {};
  for (const temp of findTempIds(trigger)) {
    const real = tempIds.resolve<Key>(temp);
    if (real !== temp) realIds[temp] = real;
  }
  try {
    // A push may have named them. If it is restored, it must still find its temporary ids.
    for (const own of listKeys(tempId?.(trigger) ?? [])) delete realIds[own];
  } catch {
    // The operator reports that when it takes the trigger.
  }
  return realIds;
}

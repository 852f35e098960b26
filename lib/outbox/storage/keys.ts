// The keys of everything that an outbox stores. docs/outbox-internals.md describes the values.

/** Followed by a write's key: its record, while it is pending. */
export const WRITE = 'write/';
/** Followed by a write's key: how it finished. */
export const OUTCOME = 'outcome/';
/** Followed by the name of a lock: a read in the tab that holds the lock wants no new write sent. */
export const HOLD = 'hold/';
export const SAVED_STATE = 'state';
export const PAUSE = 'pause';
export const RATE_LIMIT = 'rate-limit';
/** The `finishedAt` of the newest commit whose outcome has been deleted. */
export const PRUNED = 'pruned';
export const CHANGE_LOG = 'changes';

/** Every stored value has this in its `format` field. */
export const FORMAT = 1;

/** The rest of a storage key after this prefix, or `undefined` if it has another. */
export function withoutPrefix(prefix: string, storageKey: string): string | undefined {
  return storageKey.startsWith(prefix) ? storageKey.slice(prefix.length) : undefined;
}

/** The key of the write that a record or an outcome belongs to. */
export function writeKeyOf(storageKey: string): string | undefined {
  return withoutPrefix(WRITE, storageKey) ?? withoutPrefix(OUTCOME, storageKey);
}

/** A write's record and its outcome are always read together. */
export function relatedKeys(storageKey: string): string[] {
  const key = writeKeyOf(storageKey);
  return key === undefined ? [storageKey] : [WRITE + key, OUTCOME + key];
}

import { asyncScheduler } from 'rxjs';
import type { OutboxContext } from '../context';
import { isSavedState } from '../state/savedState';
import type { StorageChange } from '../storage/adapter';
import { FORMAT, OUTCOME, PRUNED, SAVED_STATE, relatedKeys, withoutPrefix } from '../storage/keys';
import { isCommit, isInFailedList, isOutcome, type StoredOutcome } from '../storage/outcome';

const MINUTE_MS = 60_000;
/** How long an outcome is kept for tabs that have missed it. */
const KEEP_MS = 60 * MINUTE_MS;
/** Beyond this many, outcomes are kept for a minute only. */
const KEEP_COUNT = 1000;
/** How long a commit is kept for a saved state that no page has been updating. */
const KEEP_FOR_UNUSED_STATE_MS = 7 * 24 * 60 * MINUTE_MS;

/** Deletes the outcomes that nobody needs any more. */
export function pruneOutcomes(context: OutboxContext): void {
  if (!findPrunable(context).length) return;
  const { storage, writes, tabs } = context;
  storage.request({
    prepare() {
      const changes: StorageChange[] = [];
      let upTo = 0;
      for (const [key, outcome] of findPrunable(context)) {
        changes.push([OUTCOME + key, undefined]);
        if (isCommit(outcome)) upTo = Math.max(upTo, outcome.finishedAt);
        const write = writes.byKey.get(key);
        if (!write) continue;
        if (isCommit(outcome) && !write.isApplied) context.persister?.missedCommit();
        write.outcome = undefined;
        writes.index(write);
      }
      // A tab that last read storage before this time knows that it has missed commits.
      if (tabs && upTo > (Number(storage.cache.fieldsOf(PRUNED).upTo) || 0)) {
        changes.push([PRUNED, { format: FORMAT, upTo }]);
      }
      storage.set(changes);
    },
    done: () => context.restorer.run(),
  });
}

function findPrunable({ storage, persister, tabs }: OutboxContext): [string, StoredOutcome][] {
  const { cache } = storage;
  if (!cache.isLoaded || cache.isUnsaved(SAVED_STATE)) return [];
  const saved = cache.values.get(SAVED_STATE);
  const included = new Set(isSavedState(saved) ? saved.includes : []);
  const now = asyncScheduler.now();

  const outcomes: [string, StoredOutcome][] = [];
  for (const [storageKey, value] of cache.values) {
    const key = withoutPrefix(OUTCOME, storageKey);
    if (key === undefined || !isOutcome(value) || isInFailedList(value)) continue;
    if (!relatedKeys(storageKey).some((related) => cache.isUnsaved(related))) {
      outcomes.push([key, value]);
    }
  }
  outcomes.sort(([, a], [, b]) => b.finishedAt - a.finishedAt);

  return outcomes.filter(([key, outcome], newerCount) => {
    const age = now - outcome.finishedAt;
    const isInState = included.has(key) || !!persister?.isUnchangedBy(key);
    if (isCommit(outcome) && !isInState) {
      if (saved !== undefined) return !persister && age > KEEP_FOR_UNUSED_STATE_MS;
    } else if (!tabs) {
      return true;
    }
    return age > (newerCount < KEEP_COUNT ? KEEP_MS : MINUTE_MS);
  });
}

// During a deploy, an "old tab" may be open beside this one: a tab that runs a build of this library from
// before `outbox.persist` existed. An old tab stores no outcomes and doesn't watch storage. It learns
// everything from a list of `messages` on the same channel.
import { isPlain } from '../../actions/plain';
import type { Decision } from '../../transaction/decision';
import type { StorageChange } from '../storage/adapter';
import { OUTCOME, WRITE, withoutPrefix } from '../storage/keys';
import { isOutcome, isDecision, toError } from '../storage/outcome';
import { toJsonData } from '../storage/serializable';

/** An old tab reads storage again when it is told of a write that it doesn't know. */
const READ_STORAGE = { type: 'write', key: '', record: null };

export function messagesForOldTabs(changes: readonly StorageChange[]): unknown[] {
  const messages: unknown[] = [];
  const announced = new Set<string>();
  // A group's puts come before its deletes, so an outcome comes before the deletion of its record.
  for (const [storageKey, value] of changes) {
    const key = withoutPrefix(OUTCOME, storageKey) ?? withoutPrefix(WRITE, storageKey);
    if (key === undefined || announced.has(key)) continue;
    if (isOutcome(value)) {
      const { reason, result, error } = value;
      messages.push({ type: 'end', key, verdict: toJsonData({ reason, result, error }) });
      announced.add(key);
    } else if (value === undefined && storageKey.startsWith(WRITE)) {
      messages.push({ type: 'end', key, verdict: { reason: 'cancelled' } });
    }
  }
  const hasRecord = changes.some(([key, value]) => key.startsWith(WRITE) && value !== undefined);
  return hasRecord ? [...messages, READ_STORAGE] : messages;
}

export function readOldMessages(messages: readonly unknown[]): {
  finished: Map<string, Decision>;
  isDamaged: boolean;
} {
  const finished = new Map<string, Decision>();
  let isDamaged = false;
  for (const message of messages) {
    if (isPlain(message) && message.type !== 'end') continue;
    if (isPlain(message) && isDecision(message.verdict)) {
      const { reason, result, error } = message.verdict;
      const revert = reason && { reason, ...(error !== undefined && { error: toError(error) }) };
      finished.set(String(message.key), revert ?? { result });
    } else {
      isDamaged = true;
    }
  }
  return { finished, isDamaged };
}

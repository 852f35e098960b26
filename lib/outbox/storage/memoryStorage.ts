import { NO_FAILURES, type OutboxStorage } from './adapter';

/**
 * Keeps data for as long as the returned object lives: for tests, and for servers.
 *
 * @example
 * const outbox = createOutbox({ name: 'test', storage: memoryStorage() });
 */
export function memoryStorage(): OutboxStorage {
  const outboxes = new Map<string, Map<string, unknown>>();
  return {
    isPrivate: true,
    open(name) {
      const entries = outboxes.get(name) ?? new Map<string, unknown>();
      outboxes.set(name, entries);
      return {
        canHold: () => true,
        // Only an outbox that shares its storage asks for single keys.
        read: async () => new Map(entries),
        write(groups) {
          for (const [key, value] of groups.flat()) {
            if (value === undefined) entries.delete(key);
            else entries.set(key, value);
          }
          return NO_FAILURES;
        },
      };
    },
  };
}

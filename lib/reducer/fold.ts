import { foldInDrafts } from './foldInDrafts';
import type { Entry } from './log';
import { overwrite, reduceSlice, type OnError, type Slice } from './slices';

function reduceEntry(slice: Slice, state: unknown, entry: Entry, onError?: OnError): unknown {
  const { action, outside } = entry;
  return outside ? overwrite(slice, state, outside) : reduceSlice(slice, state, action, onError);
}

/**
 * Runs a slice's reducer over entries, and skips those that throw. Without `onError` it is silent,
 * for entries whose errors have been reported before.
 */
export function fold(
  slice: Slice,
  start: unknown,
  entries: readonly Entry[],
  onError: OnError = () => {},
): unknown {
  const foldPlainly = (state: unknown, some: readonly Entry[]): unknown =>
    some.reduce((next, entry) => reduceEntry(slice, next, entry, onError), state);
  if (!slice.produce) return foldPlainly(start, entries);
  return foldInDrafts(start, entries, {
    produce: slice.produce,
    reduce: (draft, entry) => reduceEntry(slice, draft, entry),
    foldPlainly,
  });
}

import { isContainer } from './compare';
import { createDraftGuard } from './createDraftGuard';
import type { Entry } from './log';
import { reduceSlice, type OnError, type Slice } from './slices';

/** For fewer entries than this, a shared draft costs more than it saves. */
const MIN_DRAFT_ENTRIES = 8;

function foldOneByOne(
  slice: Slice,
  start: unknown,
  entries: readonly Entry[],
  onError: OnError,
): unknown {
  let state = start;
  for (const { action } of entries) state = reduceSlice(slice, state, action, onError);
  return state;
}

/**
 * Reduces as many of the entries as possible inside one Immer draft, and returns how many that was. A
 * draft can't take an entry that throws, returns a new state, or is stopped by the guard. Such an entry
 * may have done half of its work, so the draft is discarded and the entries before it are run again.
 */
function foldInOneDraft(
  slice: Slice,
  state: unknown,
  entries: readonly Entry[],
): { state: unknown; count: number } {
  const { produce } = slice;
  if (!produce || entries.length < MIN_DRAFT_ENTRIES || !isContainer(state)) {
    return { state, count: 0 };
  }
  let count = 0;
  try {
    const next = produce(state, (draft) => {
      const reduceInDraft = createDraftGuard(draft);
      for (const { action } of entries) {
        reduceInDraft((view) => reduceSlice(slice, view, action));
        count++;
      }
    });
    return { state: next, count };
  } catch {
    // If every entry ran, `produce` itself has thrown, and no draft will work.
    return foldInOneDraft(slice, state, count < entries.length ? entries.slice(0, count) : []);
  }
}

/**
 * Runs a slice's reducer over entries, and skips any entry that throws. Leave out `onError` for entries
 * that have been reduced on the same state before, so that their errors are not reported twice.
 *
 * With the `produce` option, entries share a draft where they can, so that the state is not copied for
 * each of them. The result is the same.
 */
export function fold(
  slice: Slice,
  start: unknown,
  entries: readonly Entry[],
  onError: OnError = () => {},
): unknown {
  if (!slice.produce) return foldOneByOne(slice, start, entries, onError);

  let state = start;
  let rest = entries;
  // When a draft stops early, the next few entries are reduced one by one. Their number doubles each
  // time, so that a reducer that never works in a shared draft wastes few drafts.
  for (let oneByOneCount = MIN_DRAFT_ENTRIES; rest.length; oneByOneCount *= 2) {
    const drafted = foldInOneDraft(slice, state, rest);
    const end = drafted.count + oneByOneCount;
    state = foldOneByOne(slice, drafted.state, rest.slice(drafted.count, end), onError);
    rest = rest.slice(end);
  }
  return state;
}

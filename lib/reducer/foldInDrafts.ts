import { isContainer } from './compare';
import { createDraftGuard } from './createDraftGuard';
import type { Entry } from './log';

/** Immer's `produce`, as far as a replay uses it. */
export type Produce = (base: object, recipe: (draft: object) => void) => unknown;

interface Folding {
  produce: Produce;
  /** Applies one entry, and lets a throw through. */
  reduce(draft: unknown, entry: Entry): unknown;
  foldPlainly(state: unknown, entries: readonly Entry[]): unknown;
}

/** For fewer entries than this, a draft saves too little to pay for itself. */
const MIN_ENTRIES = 8;

/**
 * Folds as many of the entries as one draft can take. It can't take one that throws, returns a new
 * state, or trips the guard. That one may have done half of its work, so the draft is thrown away.
 */
function foldInOneDraft(
  state: unknown,
  entries: readonly Entry[],
  folding: Folding,
): { state: unknown; count: number } {
  if (entries.length < MIN_ENTRIES || !isContainer(state)) return { state, count: 0 };
  let count = 0;
  try {
    const next = folding.produce(state, (draft) => {
      const guarded = createDraftGuard(draft);
      for (const entry of entries) {
        guarded((view) => folding.reduce(view, entry));
        count++;
      }
    });
    return { state: next, count };
  } catch {
    const sound = count < entries.length ? entries.slice(0, count) : [];
    return foldInOneDraft(state, sound, folding);
  }
}

/** Gives what `foldPlainly` would, but without a copy of the state for each entry where it can. */
export function foldInDrafts(start: unknown, entries: readonly Entry[], folding: Folding): unknown {
  let state = start;
  let rest = entries;
  // The plain stretch after a draft doubles, so a reducer that drafts don't suit wastes few of them.
  for (let stretch = MIN_ENTRIES; rest.length; stretch *= 2) {
    const drafted = foldInOneDraft(state, rest, folding);
    const end = drafted.count + stretch;
    state = folding.foldPlainly(drafted.state, rest.slice(drafted.count, end));
    rest = rest.slice(end);
  }
  return state;
}

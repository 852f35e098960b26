import { invalid } from '../actions/check';
import { hasEnv } from '../actions/env';
import { copy, isPlain, type Plain } from '../actions/plain';
import { LEDGER } from '../actions/tag';
import type { History } from './history';
import { append, type Log } from './log';
import type { Pending } from './pending';
import type { Slice } from './slices';

/**
 * All that it takes to take a guess back. Its log holds everything since the oldest pending begin.
 * A dispatch edits a shallow copy, the draft; once that is on a state, it never changes.
 */
export interface Ledger extends Log {
  /** The state on screen, without the ledger. */
  present: unknown;
  /** The state that carries this ledger. Any other that holds it was copied outside the enhancer. */
  root: unknown;
  /** The position for the next entry. */
  position: number;
  pending: Pending;
  /** In the order of `slices`. A slice that no guess has changed has none. */
  histories: readonly (History | undefined)[];
  /** The reducers that made this state. */
  slices: readonly Slice[];
  /** The same until nothing is pending, for the selectors to memoise on. */
  readonly spell: object;
}

export function ledgerOf(state: unknown): Ledger | undefined {
  return (state as { [LEDGER]?: Ledger } | undefined)?.[LEDGER];
}

/** A draft of the ledger on `state`, or an empty one. */
export function draftOf(state: unknown, slices: readonly Slice[]): Ledger {
  const ledger: Partial<Ledger> = ledgerOf(state) ?? { present: state, root: state, slices };
  const {
    present,
    root,
    front,
    back,
    position = 0,
    pending = [],
    histories = [],
    spell = {},
  } = ledger;
  // Spelt out, because every action makes one and a literal is faster than a copy.
  const draft = {
    present,
    root,
    front,
    back,
    position,
    pending,
    histories,
    slices: ledger.slices!,
    spell,
  };
  if (state !== root && isPlain(state)) adopt(draft, state);
  return draft;
}

/**
 * Catches up with a reducer around ours, such as redux-persist's. The keys it changed are logged, as
 * if an action had set them, so that a replay doesn't lose them.
 */
function adopt(draft: Ledger, { [LEDGER]: _ledger, ...present }: Plain): void {
  const before = draft.present as Plain;
  let outside: Plain | undefined;
  for (const key in { ...before, ...present }) {
    if (!Object.is(before[key], present[key])) (outside ??= {})[key] = present[key];
  }
  if (outside) append(draft, { position: draft.position++, action: { type: '' }, outside });
  draft.present = present;
}

/** Puts a finished draft on a copy of its state. */
export function attach(draft: Ledger, copyRoot?: (state: unknown) => unknown): unknown {
  const { present } = draft;
  if (!copyRoot && !isPlain(present)) {
    throw invalid('the root state', 'a plain object, or have the copyRoot option', present);
  }
  const root = copyRoot ? copyRoot(present) : copy(present as Plain);
  if (copyRoot && hasEnv && process.env.NODE_ENV !== 'production') {
    if (root === present || !Object.isExtensible(root)) {
      throw invalid('what copyRoot returns', 'a new, unfrozen object', root);
    }
  }
  (root as Plain)[LEDGER] = draft;
  return (draft.root = root);
}

import type { Action, Fields } from '../actions/action';
import type { Plain } from '../actions/plain';
import { tagOf, type TransactionId } from '../actions/tag';
import { selectIsPending, selectPending } from '../reducer/selectPending';
import type { Dialect, Reading, Turn } from './dialect';

// A manager may not change or wrap the app's actions, so it sends its reducer notices about them.

/** A begin. Its payload is about to be dispatched, and is a guess of the same transaction. */
export const POST = '@@optimistic/post';
/** A revert. */
export const ROLLBACK = '@@optimistic/rollback';
/** Its payload is being handed to `replay`, and is in the state already. With none, that is over. */
export const REPLAY = '@@optimistic/replay';

export function isNotice({ type }: Action): boolean {
  return type === POST || type === ROLLBACK || type === REPLAY;
}

interface Notes {
  /** Guesses that have yet to arrive, oldest first. */
  readonly posted: readonly { action: Action; id: TransactionId }[];
  readonly replayed?: { action: Action; arrived: boolean } | undefined;
}

/** A middleware may pass on a copy, with more fields or another `meta`. */
function isCopy(original: Plain, copy: Plain): boolean {
  const same = (key: string): boolean =>
    original[key] === copy[key] || JSON.stringify(original[key]) === JSON.stringify(copy[key]);
  try {
    return Object.keys(original).every((key) => key === 'meta' || same(key));
  } catch {
    return false;
  }
}

function readWith(notes: Notes, action: Action): [Reading, Notes] {
  const { posted, replayed } = notes;
  const subject = (action as Fields).payload as Action | undefined;
  const id = tagOf(action)?.id;
  switch (action.type) {
    case POST:
      return ['hide', { replayed, posted: [...posted, { action: subject!, id: id! }] }];
    case ROLLBACK:
      return ['hide', { replayed, posted: posted.filter((note) => note.id !== id) }];
    case REPLAY:
      // Only the last is logged, which leaves the root as the ledger made it.
      if (!subject) return ['hide', { posted }];
      return ['skip', { posted, replayed: { action: subject, arrived: false } }];
  }
  if (
    replayed?.action === action ||
    (replayed?.arrived === false && isCopy(replayed.action, action))
  ) {
    return ['skip', { posted, replayed: { ...replayed, arrived: true } }];
  }
  if (id !== undefined) return [undefined, notes];

  const guess =
    posted.find((note) => note.action === action) ??
    posted.find((note) => isCopy(note.action, action));
  if (!guess) return [undefined, notes];
  const rest = posted.filter((note) => note !== guess);
  return [
    { id: guess.id, phase: 'begin' },
    { replayed, posted: rest },
  ];
}

function read(action: Action, turn: Turn): Reading {
  const { posted = [], replayed } = (turn.notes ?? {}) as Partial<Notes>;
  // `revertAll()` may have ended a transaction whose guess never came.
  const live = posted.filter((note) => selectPending(turn.state).some(({ id }) => id === note.id));
  const [reading, notes] = readWith({ posted: live, replayed }, action);
  turn.notes = notes.posted.length || notes.replayed ? notes : undefined;
  return reading;
}

export const managerDialect: Dialect = { key: 'optimistic', select: selectIsPending, read };

import type { Action } from '../actions/action';
import { isCopy } from '../actions/isCopy';
import { tagOf, type BeginTag, type Tagged, type TransactionId } from '../actions/tag';
import { revert } from '../actions/transaction';
import { selectIsPending } from '../reducer/selectPending';
import type { Dialect, Reading, Turn } from './dialect';

// A manager may not change or wrap the app's actions, so it sends its reducer notices about them.

const POST = '@@optimistic/post';
const ROLLBACK = '@@optimistic/rollback';
const REPLAY = '@@optimistic/replay';

export type Notice =
  | Tagged<{ type: typeof POST; payload: Action }, BeginTag>
  | Tagged<{ type: typeof ROLLBACK }>
  | { type: typeof REPLAY; payload: Action | undefined };

/** Opens a transaction, or joins one. `guess` is about to be dispatched, and belongs to it. */
export function postNotice(id: TransactionId, guess: Action): Notice {
  const transaction: BeginTag = { id, phase: 'begin', type: guess.type };
  return { type: POST, payload: guess, meta: { transaction } };
}

export function rollbackNotice(id: TransactionId): Notice {
  return revert(id, { type: ROLLBACK } as const);
}

/** `action` is being handed to `replay`, and is in the state already. With none, that is over. */
export function replayNotice(action: Action | undefined): Notice {
  return { type: REPLAY, payload: action };
}

export function isNotice(action: Action): action is Notice {
  return action.type === POST || action.type === ROLLBACK || action.type === REPLAY;
}

/** What the notices have announced. */
interface Notes {
  /** Guesses that have yet to arrive, oldest first. */
  readonly posted: readonly { action: Action; id: TransactionId }[];
  readonly replayed?: { action: Action; arrived: boolean } | undefined;
}

interface Step {
  reading?: Reading;
  notes: Notes;
}

function readNotice({ posted, replayed }: Notes, notice: Notice): Step {
  switch (notice.type) {
    case POST: {
      const guess = { action: notice.payload, id: notice.meta.transaction.id };
      return { reading: 'hide', notes: { replayed, posted: [...posted, guess] } };
    }
    case ROLLBACK: {
      const others = posted.filter(({ id }) => id !== notice.meta.transaction.id);
      return { reading: 'hide', notes: { replayed, posted: others } };
    }
    case REPLAY: {
      const action = notice.payload;
      // Only the last is logged, which leaves the root as the ledger made it.
      if (!action) return { reading: 'hide', notes: { posted } };
      return { reading: 'skip', notes: { posted, replayed: { action, arrived: false } } };
    }
  }
}

function readAction(notes: Notes, action: Action): Step {
  const { posted, replayed } = notes;
  // Once it has arrived, an equal action is a new one.
  if (
    replayed &&
    (replayed.arrived ? replayed.action === action : isCopy(replayed.action, action))
  ) {
    return { reading: 'skip', notes: { posted, replayed: { ...replayed, arrived: true } } };
  }
  if (tagOf(action)) return { notes };

  const guess =
    posted.find((note) => note.action === action) ??
    posted.find((note) => isCopy(note.action, action));
  if (!guess) return { notes };
  return {
    reading: { id: guess.id, phase: 'begin' },
    notes: { replayed, posted: posted.filter((note) => note !== guess) },
  };
}

function read(action: Action, turn: Turn): Reading {
  const { posted = [], replayed } = (turn.notes ?? {}) as Partial<Notes>;
  // `revertAll()` may have ended a transaction whose guess never came.
  const live = { posted: posted.filter(({ id }) => turn.pending.has(id)), replayed };
  const { reading, notes } = isNotice(action) ? readNotice(live, action) : readAction(live, action);
  turn.notes = notes.posted.length > 0 || notes.replayed ? notes : undefined;
  return reading;
}

export const managerDialect: Dialect = { key: 'optimistic', select: selectIsPending, read };

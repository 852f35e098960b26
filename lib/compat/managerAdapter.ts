import type { Action } from '../actions/action';
import { isCopy } from '../actions/isCopy';
import { tagOf, type BeginTag, type Tagged, type TransactionId } from '../actions/tag';
import { revert } from '../actions/creators';
import { selectIsPending } from '../reducer/selectPending';
import type { Adapter, Interpretation, DispatchContext } from './adapter';

// A manager must not change or wrap the app's actions. It dispatches separate actions of its own to
// tell the reducer which of them are guesses, and which are being replayed.

const POST = '@@optimistic/post';
const ROLLBACK = '@@optimistic/rollback';
const REPLAY = '@@optimistic/replay';

export type ManagerAction =
  | Tagged<{ type: typeof POST; payload: Action }, BeginTag>
  | Tagged<{ type: typeof ROLLBACK }>
  | { type: typeof REPLAY; payload: Action | undefined };

/** Opens or joins a transaction, and announces that `guess` will be dispatched as part of it. */
export function createPostAction(id: TransactionId, guess: Action): ManagerAction {
  const transaction: BeginTag = { id, phase: 'begin', type: guess.type };
  return { type: POST, payload: guess, meta: { transaction } };
}

export function createRollbackAction(id: TransactionId): ManagerAction {
  return revert(id, { type: ROLLBACK } as const);
}

/**
 * Announces that `action` is being replayed and must not be applied again. `undefined` ends the
 * replay.
 */
export function createReplayAction(action: Action | undefined): ManagerAction {
  return { type: REPLAY, payload: action };
}

export function isManagerAction(action: Action): action is ManagerAction {
  return action.type === POST || action.type === ROLLBACK || action.type === REPLAY;
}

/** What the manager's actions have announced so far. */
interface ManagerState {
  /** The guesses that have been posted but not yet dispatched, oldest first. */
  readonly posted: readonly { action: Action; id: TransactionId }[];
  readonly replayed?: { action: Action; arrived: boolean } | undefined;
}

interface Step {
  interpretation?: Interpretation;
  state: ManagerState;
}

function interpretManagerAction({ posted, replayed }: ManagerState, action: ManagerAction): Step {
  switch (action.type) {
    case POST: {
      const guess = { action: action.payload, id: action.meta.transaction.id };
      return { interpretation: 'ledgerOnly', state: { replayed, posted: [...posted, guess] } };
    }
    case ROLLBACK: {
      const others = posted.filter(({ id }) => id !== action.meta.transaction.id);
      return { interpretation: 'ledgerOnly', state: { replayed, posted: others } };
    }
    case REPLAY: {
      // The end of a replay goes through the ledger, so that the ledger makes the final root state.
      if (!action.payload) return { interpretation: 'ledgerOnly', state: { posted } };
      return {
        interpretation: 'skip',
        state: { posted, replayed: { action: action.payload, arrived: false } },
      };
    }
  }
}

function interpretAppAction(state: ManagerState, action: Action): Step {
  const { posted, replayed } = state;
  // After the replayed action has arrived, an equal action is a new one and must be applied.
  if (
    replayed &&
    (replayed.arrived ? replayed.action === action : isCopy(replayed.action, action))
  ) {
    return { interpretation: 'skip', state: { posted, replayed: { ...replayed, arrived: true } } };
  }
  if (tagOf(action)) return { state };

  const guess =
    posted.find((entry) => entry.action === action) ??
    posted.find((entry) => isCopy(entry.action, action));
  if (!guess) return { state };
  return {
    interpretation: { id: guess.id, phase: 'begin' },
    state: { replayed, posted: posted.filter((entry) => entry !== guess) },
  };
}

function interpret(action: Action, context: DispatchContext): Interpretation {
  const { posted = [], replayed } = (context.managerState ?? {}) as Partial<ManagerState>;
  // `revertAll()` may have ended a transaction whose guess was never dispatched.
  const live = { posted: posted.filter(({ id }) => context.pending.has(id)), replayed };
  const { interpretation, state } = isManagerAction(action)
    ? interpretManagerAction(live, action)
    : interpretAppAction(live, action);
  context.managerState = state.posted.length > 0 || state.replayed ? state : undefined;
  return interpretation;
}

export const managerAdapter: Adapter = { key: 'optimistic', select: selectIsPending, interpret };

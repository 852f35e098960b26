import { isAction, type Action } from '../actions/action';
import { flattenAtoms } from '../actions/atom';
import { checkFunction, invalid } from '../actions/check';
import { isPlain, type Plain } from '../actions/plain';
import { tagOf } from '../actions/tag';
import { uniqueId } from '../actions/uniqueId';
import type { Enhanced } from '../reducer/enhanceReducer';
import { selectPending } from '../reducer/selectPending';
import { enhanceWithAdapters } from './enhanceWithAdapters';
import {
  isManagerAction,
  managerAdapter,
  createPostAction,
  createReplayAction,
  createRollbackAction,
} from './managerAdapter';
import type { ManagerAction } from './managerAdapter';

/** The root state. `optimistic` is true while any guess is pending, including one from an epic. */
export type OptimisticState<State> = State & { optimistic: boolean };

export interface OptimisticManager {
  /**
   * Saves an action that you are about to dispatch, and returns it. With an id, which can be any
   * value except `null` and `undefined`, the action is a guess. Anything that is not a plain action
   * is returned without being saved.
   */
  postAction: <A>(action: A, transactionId?: unknown) => A;
  /**
   * Reverts a transaction's guesses and keeps everything else. `replay` is called with each
   * remaining saved action, from the oldest guess on. If it dispatches that action synchronously,
   * middleware sees the action again, but reducers do not apply it twice.
   */
  rollback: (transactionId: NonNullable<unknown>, replay?: (action: Action) => unknown) => void;
}

/** A posted action and, for a guess, the ledger's id for its transaction. */
interface SavedAction {
  action: Action;
  id: string | undefined;
}

/**
 * Replaces redux-optimistic-manager's function of this name. It works as `enhanceReducer` does, so
 * a manager and epics can share the store. The root state must be a plain object.
 *
 * @example
 * const store = createStore(createOptimisticReducer(reducer));
 */
export function createOptimisticReducer<State extends object, Preloaded = State>(
  reducer: (state: Preloaded | undefined, action: never) => State,
): Enhanced<OptimisticState<State>, State | Preloaded>;
export function createOptimisticReducer(
  reducer: unknown,
): (state: never, action: Action) => unknown {
  return enhanceWithAdapters(reducer, [managerAdapter]);
}

/**
 * Creates `postAction` and `rollback` for a store whose reducer comes from
 * `createOptimisticReducer`.
 *
 * @example
 * const { postAction, rollback } = createOptimisticManager(store);
 * const id = {};
 * store.dispatch(postAction(added(draft), id));
 * const todo = await api.add(draft).finally(() => rollback(id));
 * store.dispatch(postAction(added(todo)));
 */
export function createOptimisticManager(store: {
  dispatch: (action: never) => unknown;
  getState: () => unknown;
}): OptimisticManager {
  if (typeof store?.dispatch !== 'function' || typeof store.getState !== 'function') {
    throw invalid("createOptimisticManager's argument", 'a store: { dispatch, getState }', store);
  }
  const dispatch = (action: ManagerAction): unknown => store.dispatch(action as never);
  /** Maps the app's transaction ids, which can be any value, to the ledger's ids. */
  const ids = new Map<unknown, string>();
  /** The posted actions, from the oldest pending guess on. */
  let saved: SavedAction[] = [];
  let lastPending: unknown;
  let replaying: Action | undefined;

  /**
   * Forgets the transactions that have ended. `revertAll()` can end them without calling the
   * manager.
   */
  function prune(): void {
    const pending = selectPending(store.getState());
    if (pending === lastPending) return;
    lastPending = pending;
    const open = new Set(pending.map(({ id }) => id));
    for (const [given, id] of ids) if (!open.has(id)) ids.delete(given);
    saved = saved.filter(({ id }) => !id || open.has(id));
    const oldest = saved.findIndex(({ id }) => id);
    saved = oldest < 0 ? [] : saved.slice(oldest);
  }

  function postAction<A>(action: A, transactionId?: unknown): A {
    // A middleware that posts every action will also post the manager's own actions and replayed
    // ones.
    if (!isPlain(action) || !isAction(action) || isManagerAction(action) || action === replaying) {
      return action;
    }
    prune();
    if (transactionId === undefined || transactionId === null) {
      if (saved.length > 0) saved.push({ action, id: undefined });
      return action;
    }
    checkGuess(action, store.getState());
    const id = ids.get(transactionId) ?? uniqueId();
    ids.set(transactionId, id);
    saved.push({ action, id });
    dispatch(createPostAction(id, action));
    return action;
  }

  function rollback(transactionId: unknown, replay?: (action: Action) => unknown): void {
    if (transactionId === undefined || transactionId === null) {
      throw invalid("rollback's transaction id", 'the id given to postAction', transactionId);
    }
    if (replay !== undefined) checkFunction('replay', replay);
    prune();
    const id = ids.get(transactionId);
    const remaining = saved.filter((entry) => !id || entry.id !== id);
    if (id) dispatch(createRollbackAction(id));
    prune();
    if (replay && remaining.length > 0) replayAll(remaining, replay);
  }

  function announceReplay(action: Action | undefined): void {
    replaying = action;
    dispatch(createReplayAction(action));
  }

  function replayAll(remaining: SavedAction[], replay: (action: Action) => unknown): void {
    const outer = replaying;
    try {
      for (const entry of remaining) {
        // An earlier call of `replay` may have rolled back this guess.
        if (entry.id && !saved.includes(entry)) continue;
        announceReplay(entry.action);
        replay(entry.action);
      }
    } finally {
      announceReplay(outer);
    }
  }

  return { postAction, rollback };
}

function checkGuess(action: Action, state: unknown): void {
  const flag = (state as Plain | undefined)?.optimistic;
  if (typeof flag !== 'boolean') {
    const fix = 'Wrap the root reducer in createOptimisticReducer.';
    throw invalid('state.optimistic', 'a boolean', flag, fix);
  }
  if (flattenAtoms(action).some(tagOf)) {
    throw new TypeError(
      `optimistic-epics: "${action.type}" belongs to a transaction already. Post it without an id.`,
    );
  }
}

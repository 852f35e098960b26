import { isAction, type Action } from '../actions/action';
import { unitsOf } from '../actions/atom';
import { checkFunction, invalid } from '../actions/check';
import { isPlain, type Plain } from '../actions/plain';
import { tagOf } from '../actions/tag';
import { uniqueId } from '../actions/uniqueId';
import type { Enhanced } from '../reducer/enhanceReducer';
import { selectPending } from '../reducer/selectPending';
import { adapt } from './adapt';
import { isNotice, managerDialect, postNotice, replayNotice, rollbackNotice } from './notices';
import type { Notice } from './notices';

/** The root state. `optimistic` is true while any guess is pending, an epic's included. */
export type OptimisticState<State> = State & { optimistic: boolean };

export interface OptimisticManager {
  /**
   * Saves an action that you are about to dispatch, and returns it. With an id, which is any value
   * but `null` and `undefined`, the action is a guess. What is no plain action passes untouched.
   */
  postAction: <A>(action: A, transactionId?: unknown) => A;
  /**
   * Drops a transaction's guesses and keeps everything else. `replay` is handed each surviving saved
   * action from the oldest guess on. If it dispatches that action there and then, middleware sees it
   * again, but it is not applied twice.
   */
  rollback: (transactionId: NonNullable<unknown>, replay?: (action: Action) => unknown) => void;
}

/** A posted action and, for a guess, the ledger's id for its transaction. */
interface Saved {
  action: Action;
  id: string | undefined;
}

/**
 * Stands in for redux-optimistic-manager's function of this name. It is `enhanceReducer` for a store
 * that also has a manager, so epics can share that store. The root state must be a plain object.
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
  return adapt(reducer, [managerDialect]);
}

/**
 * Makes `postAction` and `rollback` for a store whose reducer comes from `createOptimisticReducer`.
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
  const notify = (notice: Notice): unknown => store.dispatch(notice as never);
  /** The ledger's id for each of the app's, which may be any value. */
  const ids = new Map<unknown, string>();
  /** From the oldest guess on. */
  let saved: Saved[] = [];
  let lastPending: unknown;
  let replaying: Action | undefined;

  /** Forgets the transactions that have ended, which `revertAll()` does without telling us. */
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
    // A middleware that posts whatever passes will also meet our notices, and what is replayed.
    if (!isPlain(action) || !isAction(action) || isNotice(action) || action === replaying) {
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
    notify(postNotice(id, action));
    return action;
  }

  function rollback(transactionId: unknown, replay?: (action: Action) => unknown): void {
    if (transactionId === undefined || transactionId === null) {
      throw invalid("rollback's transaction id", 'the id given to postAction', transactionId);
    }
    if (replay !== undefined) checkFunction('replay', replay);
    prune();
    const id = ids.get(transactionId);
    const survivors = saved.filter((entry) => !id || entry.id !== id);
    if (id) notify(rollbackNotice(id));
    prune();
    if (replay && survivors.length > 0) handOver(survivors, replay);
  }

  function announceReplay(action: Action | undefined): void {
    replaying = action;
    notify(replayNotice(action));
  }

  function handOver(survivors: Saved[], replay: (action: Action) => unknown): void {
    const outer = replaying;
    try {
      for (const entry of survivors) {
        // `replay` may itself have rolled this one back.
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
  if (unitsOf(action).some(tagOf)) {
    throw new TypeError(
      `optimistic-epics: "${action.type}" belongs to a transaction already. Post it without an id.`,
    );
  }
}

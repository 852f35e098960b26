import type { Middleware } from 'redux';
import { isAction, type Action } from '../actions/action';
import { asOne, isAtom, isOrdinary, unitsOf } from '../actions/atom';
import { invalid } from '../actions/check';
import { hasEnv } from '../actions/env';
import { handleOf, linkOf } from '../actions/link';
import { isEnding } from '../actions/tag';
import { admitAll, type Running } from './admission';
import { checkEnhanced } from './checkEnhanced';
import { createShowing } from './showing';

const INSTALLED = Symbol.for('optimistic-epics.installed');

interface Store {
  dispatch: (action: Action) => unknown;
  getState: () => unknown;
  [INSTALLED]?: true;
}

/**
 * Joins running requests to the store, so that any cancellation reverts and any revert aborts, and
 * shows the members of atoms to epics. It goes last in the chain.
 *
 * @example
 * middleware: (defaults) => defaults().concat(epicMiddleware, transactionMiddleware)
 */
export const transactionMiddleware: Middleware = (store) => {
  if (hasEnv && process.env.NODE_ENV !== 'production' && !store) {
    const fix = 'List it without calling it.';
    throw invalid("transactionMiddleware's argument", 'the store, from Redux', store, fix);
  }
  return (next) => createHandler(store, next);
};

type Handler = (action: unknown) => unknown;

function createHandler(store: Store, next: Handler): Handler {
  // It may be listed twice, once as `atomMiddleware`. The last is set up first, and does the work.
  if (store[INSTALLED]) return next;
  store[INSTALLED] = true;
  const running: Running = new Map();
  const [show, claim] = createShowing(store.dispatch);
  const unshown: Action[] = [];
  let checked: true | undefined;

  function showUnshown(): void {
    for (const action of unshown.splice(0)) show(action, true);
  }

  /** Gives the operators behind an action their way to the store, and collects what they owe. */
  function join(action: Action): void {
    if (isAtom(action)) action.payload.forEach(join);
    const link = linkOf(action);
    if (!link) return;
    const { owed } = link;
    link.dispatch = store.dispatch;
    link.owed = undefined;
    if (!owed) return;
    // Epics hear of an action only after we return, so showing this revert now would put it ahead of
    // its begin. It is reduced now, and shown before the next action or at the end of the tick.
    reduce(owed, true);
    unshown.push(owed);
    void Promise.resolve().then(showUnshown);
  }

  function reduce(action: Action, silent?: boolean): unknown {
    const dispatched = unitsOf(action);
    const [units, dropped, touched, salvage] = admitAll(running, dispatched);
    const before = store.getState();
    const given = new Set(dispatched);
    try {
      if (!dropped.length && units.every((unit) => given.has(unit))) return next(action);
      if (units.length) next(asOne([...units]));
      return action;
    } catch (error) {
      // If the state has moved on, it was a subscriber that threw, and the action stands.
      if (store.getState() === before) {
        salvage(error);
        silent = true;
        given.clear();
        if (units.length) next(asOne(units));
      }
      throw error;
    } finally {
      if (hasEnv && process.env.NODE_ENV !== 'production' && !checked && running.size) {
        checked = true;
        checkEnhanced(store.getState());
      }
      // Only now, so that no queued request starts while others are still ending.
      for (const handle of touched) if (handle.verdict && handle.settled) handle.release();
      try {
        // Epics still see how a request ended whose transaction a push has confirmed.
        const overruled = dropped.filter((unit) => handleOf(unit)!.settled === 'revert');
        if (!silent) show(action, false, overruled);
        for (const unit of units) if (!given.has(unit) && isEnding(unit)) show(unit, true);
      } finally {
        join(action);
      }
    }
  }

  return (action) => {
    if (!isAction(action)) return next(action);
    if (claim(action)) return action;
    if (unshown.length) showUnshown();
    return isOrdinary(action) ? next(action) : reduce(action);
  };
}

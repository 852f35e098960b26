import type { Middleware } from 'redux';
import { isAction, type Action } from '../actions/action';
import { asOne, isAtom, isOrdinary, unitsOf } from '../actions/atom';
import { atomLinkOf, handleOf, type Link } from '../actions/link';
import { Admission, type Running } from './admission';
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
export const transactionMiddleware: Middleware = (api) => (next) => {
  const store: Store = api;
  // It may be listed twice, once as `atomMiddleware`. The last is set up first, and does the work.
  if (store[INSTALLED]) return next;
  store[INSTALLED] = true;
  return createHandler(store, next);
};

function linksOf(action: Action): Link[] {
  const link = atomLinkOf(action);
  return isAtom(action) ? action.payload.flatMap(linksOf).concat(link ?? []) : [];
}

function createHandler(
  store: Store,
  next: (action: Action) => unknown,
): (action: unknown) => unknown {
  const running: Running = new Map();
  const { show, showMembers, claim } = createShowing(store.dispatch);
  const unshown: Action[] = [];

  function showUnshown(): void {
    for (const action of unshown.splice(0)) show(action);
  }

  function join(link: Link): void {
    const owed = link.join(store.dispatch);
    if (!owed) return;
    // Epics hear of an action only after we return, so showing this revert now would put it ahead of
    // its begin. It is reduced now, and shown before the next action or at the end of the tick.
    reduce(owed, true);
    unshown.push(owed);
    void Promise.resolve().then(showUnshown);
  }

  function reduce(action: Action, silent?: boolean): unknown {
    const dispatched = unitsOf(action);
    const admission = new Admission(running);
    for (const unit of dispatched) admission.admit(unit);
    const { units, added, dropped, begun, stopped } = admission;
    const before = store.getState();
    let broken = false;
    try {
      if (!dropped.length && units.length === dispatched.length) return next(action);
      if (units.length) next(asOne(units));
      return action;
    } catch (error) {
      // If the state has moved on, it was a subscriber that threw, and the action stands.
      broken = store.getState() === before;
      if (broken) admission.salvage(error);
      if (broken && admission.units.length) next(asOne(admission.units));
      throw error;
    } finally {
      for (const handle of stopped) handle.release();
      try {
        // Epics still see how a request ended whose transaction a push has confirmed.
        const overruled = dropped.filter((unit) => handleOf(unit)?.settled === 'revert');
        if (!broken && !silent) showMembers(action, overruled);
        for (const unit of broken ? admission.units : added) show(unit);
      } finally {
        for (const link of [...begun, ...linksOf(action)]) join(link);
      }
    }
  }

  return (action) => {
    if (!isAction(action)) return next(action as Action);
    if (claim(action)) return action;
    if (unshown.length) showUnshown();
    return isOrdinary(action) ? next(action) : reduce(action);
  };
}

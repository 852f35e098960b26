import type { Middleware } from 'redux';
import { invalid } from '../actions/check';
import { hasEnv } from '../actions/env';
import { coordinatorOf } from './TransactionCoordinator';
import { setupWarnings } from './setupWarnings';

const LAST_LISTED = Symbol.for('optimistic-epics.lastListed');

/**
 * Tracks a store's transactions, so that a cancelled stream reverts its guesses, a revert aborts its
 * request, and every commit or revert reaches the store. It also lets epics see the members of atoms.
 * Put it last in the middleware chain.
 *
 * @example
 * middleware: (defaults) => defaults().concat(epicMiddleware, transactionMiddleware)
 */
export const transactionMiddleware: Middleware = (store) => {
  if (!store) {
    const fix = 'List it without calling it.';
    throw invalid("transactionMiddleware's argument", 'the store, from Redux', store, fix);
  }
  const coordinator = coordinatorOf(store);
  const addWarnings = hasEnv && process.env.NODE_ENV !== 'production' && setupWarnings(store);
  // An app may list this middleware twice, once as `atomMiddleware`. Only the last listing is active.
  const listing = {};
  const marked = Object.assign(store, { [LAST_LISTED]: listing });

  // `createDynamicMiddleware` calls this again whenever its chain grows.
  return (next) => {
    if (marked[LAST_LISTED] !== listing) return next;
    coordinator.next = addWarnings ? addWarnings(next) : next;
    return (action) => coordinator.handle(action);
  };
};

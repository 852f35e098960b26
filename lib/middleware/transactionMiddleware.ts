import type { Middleware } from 'redux';
import { invalid } from '../actions/check';
import { gatewayOf } from './Gateway';

const LAST_LISTED = Symbol.for('optimistic-epics.lastListed');

/**
 * Makes a store the owner of its transactions, so that any cancellation reverts, any revert aborts and
 * every ending arrives. It also shows the members of atoms to epics. It goes last in the chain.
 *
 * @example
 * middleware: (defaults) => defaults().concat(epicMiddleware, transactionMiddleware)
 */
export const transactionMiddleware: Middleware = (store) => {
  if (!store) {
    const fix = 'List it without calling it.';
    throw invalid("transactionMiddleware's argument", 'the store, from Redux', store, fix);
  }
  const gateway = gatewayOf(store);
  // It may be listed twice, once as `atomMiddleware`. Only the last does the work.
  const listing = {};
  const marked = Object.assign(store, { [LAST_LISTED]: listing });

  // `createDynamicMiddleware` calls this again whenever its chain grows.
  return (next) => {
    if (marked[LAST_LISTED] !== listing) return next;
    gateway.next = next;
    return (action) => gateway.handle(action);
  };
};

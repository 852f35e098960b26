import type { Middleware } from 'redux';
import { transactionMiddleware } from '../middleware/transactionMiddleware';
import { enhanceReducer as enhance } from '../reducer/enhanceReducer';
import { enhanceWithAdapters, adapterConfigOf } from './enhanceWithAdapters';

export { atom, type Atom } from '../actions/atom';

/**
 * Passes each member of an atom to the middleware before it, after the whole atom has been reduced.
 * This is `transactionMiddleware` under the name that redux-atoms uses, and a store may list both.
 *
 * @example
 * createStore(enhanceReducer(reducer), applyMiddleware(logger, atomMiddleware));
 */
export const atomMiddleware: Middleware = transactionMiddleware;

/**
 * The main entry's `enhanceReducer`, except that it can also wrap a reducer from `optimist` or
 * `createOptimisticReducer`.
 *
 * @example
 * const store = createStore(enhanceReducer(reducer), applyMiddleware(atomMiddleware));
 */
export const enhanceReducer = ((reducer: never, options?: never) =>
  adapterConfigOf(reducer)
    ? enhanceWithAdapters(reducer, [], options)
    : enhance(reducer, options)) as typeof enhance;

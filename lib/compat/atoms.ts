import type { Middleware } from 'redux';
import { transactionMiddleware } from '../middleware/transactionMiddleware';
import { enhanceReducer as enhance } from '../reducer/enhanceReducer';
import { adapt, partsOf } from './adapt';

export { atom, type Atom } from '../actions/atom';

/**
 * Shows each member of an atom to the middleware ahead of it, once the whole atom is reduced. It is
 * `transactionMiddleware` under redux-atoms' name, and a store may list both.
 *
 * @example
 * createStore(enhanceReducer(reducer), applyMiddleware(logger, atomMiddleware));
 */
export const atomMiddleware: Middleware = transactionMiddleware;

/**
 * The main entry's `enhanceReducer`, which may here also wrap a reducer from `optimist` or
 * `createOptimisticReducer`.
 *
 * @example
 * const store = createStore(enhanceReducer(reducer), applyMiddleware(atomMiddleware));
 */
export const enhanceReducer = ((reducer: never, options?: never) =>
  partsOf(reducer) ? adapt(reducer, [], options) : enhance(reducer, options)) as typeof enhance;

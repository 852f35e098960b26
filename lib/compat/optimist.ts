import type { Enhanced } from '../reducer/enhanceReducer';
import type { PendingTransaction } from '../reducer/selectPending';
import { adapt } from './adapt';
import { createOptimistDialect } from './optimistDialect';

/**
 * Marks an action as a guess.
 *
 * @example
 * next({ type: 'ADD_TODO', text, optimist: { type: BEGIN, id } });
 */
export const BEGIN = 'BEGIN';

/**
 * Keeps the guesses with this id, then applies the action it marks.
 *
 * @example
 * next({ type: 'ADD_TODO_COMPLETE', optimist: { type: COMMIT, id } });
 */
export const COMMIT = 'COMMIT';

/**
 * Takes back the guesses with this id, then applies the action it marks.
 *
 * @example
 * next({ type: 'ADD_TODO_FAILED', error, optimist: { type: REVERT, id } });
 */
export const REVERT = 'REVERT';

/** What stands under an action's `optimist` key. With no `type`, it joins a pending transaction. */
interface Tag {
  type?: typeof BEGIN | typeof COMMIT | typeof REVERT;
  id: string | number | object;
}

/** The root state. `optimist` is what `selectPending` lists. */
type Root<State> = State & { optimist: readonly PendingTransaction[] };

// Renamed here, or the CommonJS entry's aliases would refer to themselves once bundled.
export type { Root as OptimistState, Tag as OptimistTag };

interface Optimist {
  <State extends object, Preloaded = State>(
    reducer: (state: Preloaded | undefined, action: never) => State,
  ): Enhanced<Root<State>, State | Preloaded>;
  readonly BEGIN: typeof BEGIN;
  readonly COMMIT: typeof COMMIT;
  readonly REVERT: typeof REVERT;
  /** The function itself, for code that was compiled to `require(...).default`. */
  readonly default: Optimist;
}

/**
 * Stands in for redux-optimist. It is `enhanceReducer` for a store whose actions may also carry
 * `optimist: { type, id }`, so epics can share that store. The root state must be a plain object.
 *
 * @example
 * const store = createStore(optimist(combineReducers({ todos, status })));
 */
const optimist = ((reducer: unknown) => adapt(reducer, [createOptimistDialect()])) as Optimist;
Object.assign(optimist, { BEGIN, COMMIT, REVERT, default: optimist });

export default optimist;

import type { Enhanced } from '../reducer/enhanceReducer';
import type { PendingTransaction } from '../reducer/selectPending';
import { enhanceWithAdapters } from './enhanceWithAdapters';
import { createOptimistAdapter } from './optimistAdapter';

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
 * Reverts the guesses with this id, then applies the action it marks.
 *
 * @example
 * next({ type: 'ADD_TODO_FAILED', error, optimist: { type: REVERT, id } });
 */
export const REVERT = 'REVERT';

/**
 * The value of an action's `optimist` key. Without a `type`, the action joins a pending
 * transaction.
 */
interface Tag {
  type?: typeof BEGIN | typeof COMMIT | typeof REVERT;
  id: string | number | object;
}

/** The root state. `optimist` is what `selectPending` lists. */
type Root<State> = State & { optimist: readonly PendingTransaction[] };

// These are renamed on export. `optimistCommonJs.ts` declares aliases with the exported names, and
// in the bundled .d.ts file an alias of a type with the same name would refer to itself.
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
 * Replaces redux-optimist. It works as `enhanceReducer` does and also understands `optimist: {
 * type, id }` on actions, so epics can share the store. The root state must be a plain object.
 *
 * @example
 * const store = createStore(optimist(combineReducers({ todos, status })));
 */
const optimist = ((reducer: unknown) =>
  enhanceWithAdapters(reducer, [createOptimistAdapter()])) as Optimist;
Object.assign(optimist, { BEGIN, COMMIT, REVERT, default: optimist });

export default optimist;

import type { Action } from '../actions/action';
import { invalid } from '../actions/check';
import { tagOf } from '../actions/tag';
import type { Enhanced } from '../reducer/enhanceReducer';
import { selectPending, type PendingTransaction } from '../reducer/selectPending';
import { adapt } from './adapt';
import { createIds } from './createIds';
import type { Dialect, Reading, Turn } from './dialect';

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

/** What stands under an action's `optimist` key. */
interface Tag {
  type: typeof BEGIN | typeof COMMIT | typeof REVERT;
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

const PHASES = { BEGIN: 'begin', COMMIT: 'commit', REVERT: 'revert' } as const;

function createDialect(): Dialect {
  const nextId = createIds('optimist');
  // Only a memo: the ledger's ids are strings, and an object must get the same one every time.
  const objectIds = new WeakMap<object, string>();

  function idOf({ type }: Action, { id }: Tag): string {
    // Quoted, because 1 and '1' are two transactions.
    if (typeof id === 'string') return `optimist:"${id}"`;
    if (typeof id === 'number') return `optimist:${id}`;
    if (Object(id) !== id) {
      throw invalid(`optimist.id of "${type}"`, 'a string, a number or an object', id);
    }
    if (!objectIds.has(id)) objectIds.set(id, nextId());
    return objectIds.get(id)!;
  }

  function read(action: Action, { state, opened }: Turn): Reading {
    const tag = (action as { optimist?: Tag }).optimist;
    // An epic's begin copies its trigger's fields, this one included.
    if (!tag || !Object.hasOwn(PHASES, tag.type) || tagOf(action)) return undefined;
    const id = idOf(action, tag);
    const phase = PHASES[tag.type];
    if (phase !== 'begin' && !(opened.get(id) ?? selectPending(state).some((t) => t.id === id))) {
      console.error(
        `optimistic-epics: "${action.type}" cannot ${phase} ${id}, which is not pending. End ` +
          'each BEGIN once, with its own id, and put no enhanceReducer around optimist().',
      );
    }
    opened.set(id, phase === 'begin');
    return { id, phase };
  }

  return { key: 'optimist', select: selectPending, read };
}

/**
 * Stands in for redux-optimist. It is `enhanceReducer` for a store whose actions may also carry
 * `optimist: { type, id }`, so epics can share that store. The root state must be a plain object.
 *
 * @example
 * const store = createStore(optimist(combineReducers({ todos, status })));
 */
const optimist = ((reducer: unknown) => adapt(reducer, [createDialect()])) as Optimist;
Object.assign(optimist, { BEGIN, COMMIT, REVERT, default: optimist });

export default optimist;

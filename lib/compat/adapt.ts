import type { Action } from '../actions/action';
import { isAtom, unitsOf } from '../actions/atom';
import { checkFunction, invalid } from '../actions/check';
import { isPlain, type Plain } from '../actions/plain';
import { enhanceReducer, type EnhanceOptions } from '../reducer/enhanceReducer';
import { ledgerOf } from '../reducer/ledger';
import { originalOf, translate, type Dialect, type Turn } from './dialect';
import { trackPendingIds } from './pendingIds';

type Reducer = (state: Plain | undefined, action: Action) => Plain;

/** What an adapted reducer was made of, so that adapting it again still makes one ledger. */
interface Parts {
  reducer: Reducer;
  dialects: readonly Dialect[];
  options?: EnhanceOptions<Plain> | undefined;
}

const PARTS = Symbol.for('optimistic-epics.parts');
const NOTES = Symbol.for('optimistic-epics.notes');

export function partsOf(reducer: unknown): Parts | undefined {
  return (reducer as { [PARTS]?: Parts } | undefined)?.[PARTS];
}

function fieldsFor(dialects: readonly Dialect[], state: unknown): Plain {
  return Object.fromEntries(dialects.map(({ key, select }) => [key, select(state)]));
}

function hasFields(state: Plain, fields: Plain): boolean {
  return Reflect.ownKeys(fields).every((key) => state[key] === fields[key]);
}

function checkRoot(state: unknown, { type }: Action): asserts state is Plain {
  if (isPlain(state)) return;
  const fix = 'Put it under a key with combineReducers.';
  throw invalid(`the root state for "${type}"`, 'a plain object', state, fix);
}

/**
 * Hides the dialects' keys from the app's reducer. In history they hold what they do when nothing is
 * pending, which is then what `selectConfirmed` shows.
 */
function conceal({ reducer, dialects }: Parts): Reducer {
  const idle = fieldsFor(dialects, undefined);
  return (state, action) => {
    let own: Plain | undefined;
    if (state !== undefined && state !== null) {
      checkRoot(state, action);
      own = { ...state };
      for (const key of [NOTES, ...Object.keys(idle)]) delete own[key];
    }
    const original = originalOf(action);
    const next = original ? reducer(own, original) : own;
    checkRoot(next, action);
    if (ledgerOf(next)) {
      throw new TypeError(
        'optimistic-epics: optimist() and createOptimisticReducer() enhance the reducer ' +
          'themselves, but got one that is enhanced already. Remove the inner enhanceReducer.',
      );
    }
    return state && next === own && hasFields(state, idle) ? state : { ...next, ...idle };
  };
}

/** `enhanceReducer` for a reducer whose actions may also be marked in these dialects. */
export function adapt(
  reducer: unknown,
  added: readonly Dialect[],
  options?: EnhanceOptions<Plain>,
): (state: never, action: Action) => unknown {
  checkFunction('the reducer', reducer);
  const inner = partsOf(reducer) ?? { reducer: reducer as Reducer, dialects: [] };
  const kept = inner.dialects.filter(({ key }) => !added.some((dialect) => dialect.key === key));
  const dialects = [...kept, ...added];
  const parts = { ...inner, dialects, options: options ?? inner.options };
  const enhanced = enhanceReducer(conceal(parts), parts.options);

  const adapted: Reducer = (state, action) => {
    // Refuses a malformed or circular atom before `translate` walks it.
    if (isAtom(action)) unitsOf(action);
    const turn: Turn = { pending: trackPendingIds(state), notes: state?.[NOTES] };
    const translated = translate(action, dialects, turn);
    const next = translated ? enhanced(state, translated) : state;
    checkRoot(next, action);
    const fields = { ...fieldsFor(dialects, next), [NOTES]: turn.notes };
    if (hasFields(next, fields)) return next;
    // A root that has just been given its ledger is new, and nobody else has it yet. A copy would
    // count as changed from outside, and the keys would be logged as the app's own.
    const isFresh = next !== state && ledgerOf(next) !== undefined;
    const root = Object.assign(isFresh ? next : { ...next }, fields);
    if (!turn.notes) delete root[NOTES];
    return root;
  };
  return Object.assign(adapted, { [PARTS]: parts });
}

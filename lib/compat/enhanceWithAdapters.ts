import type { Action } from '../actions/action';
import { isAtom, flattenAtoms } from '../actions/atom';
import { checkFunction, invalid } from '../actions/check';
import { isPlain, type Plain } from '../actions/plain';
import { enhanceReducer, type EnhanceOptions } from '../reducer/enhanceReducer';
import { ledgerOf } from '../reducer/ledger';
import { originalOf, translate, type Adapter, type DispatchContext } from './adapter';
import { trackPendingIds } from './pendingIds';

type Reducer = (state: Plain | undefined, action: Action) => Plain;

/**
 * The arguments that a reducer was enhanced with. Enhancing it again starts from these, so that the
 * store still has only one ledger.
 */
interface AdapterConfig {
  reducer: Reducer;
  adapters: readonly Adapter[];
  options?: EnhanceOptions<Plain> | undefined;
}

const CONFIG = Symbol.for('optimistic-epics.parts');
const MANAGER_STATE = Symbol.for('optimistic-epics.notes');

export function adapterConfigOf(reducer: unknown): AdapterConfig | undefined {
  return (reducer as { [CONFIG]?: AdapterConfig } | undefined)?.[CONFIG];
}

function fieldsFor(adapters: readonly Adapter[], state: unknown): Plain {
  return Object.fromEntries(adapters.map(({ key, select }) => [key, select(state)]));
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
 * Wraps the app's reducer so that it sees its original actions, and none of the adapters' state
 * keys. In the ledger's states, and so in `selectConfirmed`, those keys have the values that mean
 * that nothing is pending: `optimist: []` and `optimistic: false`.
 */
function hideAdapters({ reducer, adapters }: AdapterConfig): Reducer {
  const emptyFields = fieldsFor(adapters, undefined);
  return (state, action) => {
    let appState: Plain | undefined;
    if (state !== undefined && state !== null) {
      checkRoot(state, action);
      appState = { ...state };
      for (const key of [MANAGER_STATE, ...Object.keys(emptyFields)]) delete appState[key];
    }
    const original = originalOf(action);
    const next = original ? reducer(appState, original) : appState;
    checkRoot(next, action);
    if (ledgerOf(next)) {
      throw new TypeError(
        'optimistic-epics: optimist() and createOptimisticReducer() enhance the reducer ' +
          'themselves, but got one that is enhanced already. Remove the inner enhanceReducer.',
      );
    }
    return state && next === appState && hasFields(state, emptyFields)
      ? state
      : { ...next, ...emptyFields };
  };
}

/** Like `enhanceReducer`, but also understands actions that are marked for an older library. */
export function enhanceWithAdapters(
  reducer: unknown,
  added: readonly Adapter[],
  options?: EnhanceOptions<Plain>,
): (state: never, action: Action) => unknown {
  checkFunction('the reducer', reducer);
  const inner = adapterConfigOf(reducer) ?? { reducer: reducer as Reducer, adapters: [] };
  const kept = inner.adapters.filter(({ key }) => !added.some((adapter) => adapter.key === key));
  const adapters = [...kept, ...added];
  const config = { ...inner, adapters, options: options ?? inner.options };
  const enhanced = enhanceReducer(hideAdapters(config), config.options);

  const adapted: Reducer = (state, action) => {
    // `flattenAtoms` throws for a malformed or circular atom, before `translate` would walk it.
    if (isAtom(action)) flattenAtoms(action);
    const context: DispatchContext = {
      pending: trackPendingIds(state),
      managerState: state?.[MANAGER_STATE],
    };
    const translated = translate(action, adapters, context);
    const next = translated ? enhanced(state, translated) : state;
    checkRoot(next, action);
    const fields = { ...fieldsFor(adapters, next), [MANAGER_STATE]: context.managerState };
    if (hasFields(next, fields)) return next;
    // A root that has just received its ledger is a new object, so it is safe to mutate. If it were
    // copied, the ledger would see an outside change and log these keys as the app's own.
    const isFresh = next !== state && ledgerOf(next) !== undefined;
    const root = Object.assign(isFresh ? next : { ...next }, fields);
    if (!context.managerState) delete root[MANAGER_STATE];
    return root;
  };
  return Object.assign(adapted, { [CONFIG]: config });
}

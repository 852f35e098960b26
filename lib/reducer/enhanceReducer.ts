import type { Action } from '../actions/action';
import { isOrdinary, flattenAtoms } from '../actions/atom';
import { checkFunction } from '../actions/check';
import { hasEnv } from '../actions/env';
import { isHydrate } from '../actions/hydrate';
import { safely } from '../actions/safely';
import { isForLedger } from '../actions/tag';
import { attachLedger } from './attachLedger';
import { appendAction, createLedger, ledgerOf, withExternalChanges, type Ledger } from './ledger';
import { checkReducer, reduceRoot, slicesOf } from './slices';
import type { OnError, Produce, Reducer } from './slices';
import { updateLedger } from './updateLedger';

export interface EnhanceOptions<State> {
  /**
   * Called when an action is skipped because the reducer threw, either during a replay or for a commit
   * or revert. The default is `console.error`. It runs inside the reducer, so it can't dispatch.
   */
  onReducerError?: ((error: unknown, action: Action) => void) | undefined;
  /** Makes a shallow copy of a root state that is not a plain object, for the ledger to be attached to. */
  copyRoot?: ((state: State) => State) | undefined;
  /**
   * Immer's `produce`, or Redux Toolkit's `createNextState`. A replay then runs inside one draft,
   * instead of copying and freezing a slice for each action.
   */
  produce?: Produce | undefined;
}

/**
 * The type of an enhanced reducer. TypeScript defers inference for a generic call that returns a function,
 * and inside `configureStore` the `middleware` callback would then fix the state's type as `any`. The
 * conditional type hides the function type, so that inference is not deferred.
 */
export type Enhanced<State, Input> = [State] extends [unknown]
  ? (state: Input | undefined, action: Action) => State
  : never;

type AnyReducer = (state: never, action: never) => unknown;
type StateOf<Reducers extends Record<keyof Reducers, AnyReducer>> = {
  [Key in keyof Reducers]: ReturnType<Reducers[Key]>;
};

const LONG_LOG_LENGTH = 50_000;

const logSkipped: OnError = (error, action) =>
  console.error(`optimistic-epics: skipped "${action.type}":`, error);

/**
 * Makes a root reducer understand transactions and atoms. Its state is the reducer folded over every
 * action that has not been reverted. Given an object of slice reducers, it combines them, and replays
 * only the slices that a guess has changed.
 *
 * @example
 * const store = configureStore({ reducer: enhanceReducer({ todos, ui }) });
 */
export function enhanceReducer<State, Preloaded = State>(
  reducer: (state: Preloaded | undefined, action: never) => State,
  options?: EnhanceOptions<State>,
): Enhanced<State, State | Preloaded>;
export function enhanceReducer<Reducers extends Record<keyof Reducers, AnyReducer>>(
  reducers: Reducers,
  options?: EnhanceOptions<StateOf<Reducers>>,
): Enhanced<StateOf<Reducers>, Partial<StateOf<Reducers>>>;
export function enhanceReducer(
  reducer: unknown,
  options: object = {},
): (state: never, action: Action) => unknown {
  const { onReducerError = logSkipped, copyRoot, produce }: EnhanceOptions<unknown> = options;
  if (hasEnv && process.env.NODE_ENV !== 'production') {
    checkReducer(reducer);
    checkFunction('onReducerError', onReducerError);
    if (copyRoot !== undefined) checkFunction('copyRoot', copyRoot);
    if (produce !== undefined) checkFunction('produce', produce);
  }
  const slices = slicesOf(reducer as Reducer | Record<string, Reducer>, produce);
  const onError = safely(onReducerError);

  return (state, action) => {
    const members = isOrdinary(action) && !isHydrate(action) ? undefined : flattenAtoms(action);
    const affectsLedger = members?.some((member) => isForLedger(member) || isHydrate(member));
    const found = ledgerOf(state);
    if (!affectsLedger && !found) return reduceRoot(slices, state, action);

    const before = found ? withExternalChanges(found, state) : createLedger(state, slices);
    const after =
      !affectsLedger && before.slices === slices
        ? appendAction(before, action)
        : updateLedger(before, members ?? [action], slices, onError);
    if (after.nextPosition > LONG_LOG_LENGTH && hasEnv && process.env.NODE_ENV !== 'production') {
      warnIfLogIsLong(after, found?.nextPosition ?? 0);
    }
    return attachLedger(after, before, copyRoot);
  };
}

/** Warns once, on the dispatch that takes the log of the oldest transaction past the limit. */
function warnIfLogIsLong({ begins, nextPosition }: Ledger, positionBefore: number): void {
  const oldest = begins.front?.entry;
  const limit = (oldest?.position ?? nextPosition) + LONG_LOG_LENGTH;
  if (nextPosition <= limit || positionBefore > limit) return;
  console.warn(
    `optimistic-epics: transaction "${oldest?.transaction?.id}" has been open for over 50,000 ` +
      'actions, which stay in memory until it ends. Give its request a timeout, or commit or revert it.',
  );
}

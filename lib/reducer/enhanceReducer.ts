import type { Action } from '../actions/action';
import { isOrdinary, unitsOf } from '../actions/atom';
import { checkFunction } from '../actions/check';
import { hasEnv } from '../actions/env';
import { isHydrate } from '../actions/hydrate';
import { safely } from '../actions/safely';
import { isForLedger } from '../actions/tag';
import type { Produce } from './foldInDrafts';
import { catchUp, createLedger, ledgerOf, withEntry, type Ledger } from './ledger';
import { resolveHydrate } from './resolveHydrate';
import { rootFor } from './rootFor';
import { selectConfirmed } from './selectConfirmed';
import {
  checkReducer,
  reduceRoot,
  reduceStates,
  slicesOf,
  type OnError,
  type Reducer,
} from './slices';
import { update } from './update';

export interface EnhanceOptions<State> {
  /**
   * Told of an action that was skipped because it threw, during a replay or as a commit's or revert's
   * own action. By default `console.error`. It runs inside the reducer, so it can't dispatch.
   */
  onReducerError?: ((error: unknown, action: Action) => void) | undefined;
  /** For a root that is no plain object: returns a shallow copy, on which the ledger can be put. */
  copyRoot?: ((state: State) => State) | undefined;
  /**
   * Immer's `produce`, or Redux Toolkit's `createNextState`. A replay then runs inside one draft,
   * instead of copying and freezing a slice for each action.
   */
  produce?: Produce | undefined;
}

/**
 * TypeScript puts off a generic call that plainly returns a function. Inside `configureStore`, the
 * `middleware` callback would by then have fixed the state's type as `any`. The condition hides it.
 */
export type Enhanced<State, Input> = [State] extends [unknown]
  ? (state: Input | undefined, action: Action) => State
  : never;

type AnyReducer = (state: never, action: never) => unknown;
type StateOf<Reducers extends Record<keyof Reducers, AnyReducer>> = {
  [Key in keyof Reducers]: ReturnType<Reducers[Key]>;
};

const LONG_LOG = 50_000;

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
    const units =
      isOrdinary(action) && !isHydrate(action)
        ? undefined
        : unitsOf(action).map((unit) =>
            isHydrate(unit) ? resolveHydrate(unit, selectConfirmed(state), slices, onError) : unit,
          );
    const ordinary = !units?.some(isForLedger);
    const found = ledgerOf(state);
    if (ordinary && !found) return reduceRoot(slices, state, action);

    const before = found ? catchUp(found, state) : createLedger(state, slices);
    const { position, states } = before;
    const after =
      ordinary && before.slices === slices
        ? withEntry(before, { position, action }, reduceStates(slices, states, action))
        : update(before, units ?? [action], slices, onError);
    if (after.position > LONG_LOG && hasEnv && process.env.NODE_ENV !== 'production') {
      warnIfLong(after, found?.position ?? 0);
    }
    return rootFor(after, before, copyRoot);
  };
}

/** Warns on the one dispatch that takes the oldest transaction's log past the mark. */
function warnIfLong({ begins, position }: Ledger, positionBefore: number): void {
  const oldest = begins.front?.entry;
  const mark = (oldest?.position ?? position) + LONG_LOG;
  if (position <= mark || positionBefore > mark) return;
  console.warn(
    `optimistic-epics: transaction "${oldest?.transaction?.id}" has been open for over 50,000 ` +
      'actions, which stay in memory until it ends. Give its request a timeout, or commit or revert it.',
  );
}

import type { Action } from '../actions/action';
import { isOrdinary } from '../actions/atom';
import { checkFunction } from '../actions/check';
import { apply, applyOrdinary } from './apply';
import { adopt, attach, emptyLedger, ledgerOf, type Ledger } from './ledger';
import { reduceRoot, slicesOf, type OnError } from './slices';

export interface EnhanceOptions<State> {
  /**
   * Told of an action that was skipped because it threw, during a replay or as a commit's or revert's
   * own action. By default `console.error`.
   */
  onReducerError?: ((error: unknown, action: Action) => void) | undefined;
  /** For a root that is no plain object: returns a shallow copy, on which the ledger can be put. */
  copyRoot?: ((state: State) => State) | undefined;
}

type AnyReducer = (state: never, action: never) => unknown;
type StateOf<Reducers extends Record<keyof Reducers, AnyReducer>> = {
  [Key in keyof Reducers]: ReturnType<Reducers[Key]>;
};

const LONG_LOG = 50_000;

const logSkipped: OnError = (error, action) =>
  console.error(`optimistic-epics: skipped "${action.type}", whose reducer threw.`, error);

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
): (state: State | Preloaded | undefined, action: Action) => State;
export function enhanceReducer<Reducers extends Record<keyof Reducers, AnyReducer>>(
  reducers: Reducers,
  options?: EnhanceOptions<StateOf<Reducers>>,
): (state: Partial<StateOf<Reducers>> | undefined, action: Action) => StateOf<Reducers>;
export function enhanceReducer(
  reducer: unknown,
  options: object = {},
): (state: never, action: Action) => unknown {
  const { onReducerError = logSkipped, copyRoot }: EnhanceOptions<unknown> = options;
  const slices = slicesOf(reducer);
  checkFunction('onReducerError', onReducerError);
  if (copyRoot !== undefined) checkFunction('copyRoot', copyRoot);
  const warned = new WeakSet<object>();

  return (state, action) => {
    const found = ledgerOf(state);
    const ordinary = isOrdinary(action);
    if (ordinary && !found) return reduceRoot(slices, state, action);

    const ledger = found ? adopt(found, state) : emptyLedger(state, slices);
    const next =
      ordinary && ledger.slices === slices
        ? applyOrdinary(ledger, action)
        : apply(ledger, action, slices, onReducerError);
    if (next.log.size > LONG_LOG && process.env.NODE_ENV !== 'production') warnOnce(next, warned);
    return next.pending.size ? attach(next, copyRoot) : next.present;
  };
}

function warnOnce({ log, pending }: Ledger, warned: WeakSet<object>): void {
  const oldest = log.front?.entry.transaction;
  if (!pending.size || !oldest || warned.has(oldest)) return;
  warned.add(oldest);
  console.warn(
    `optimistic-epics: transaction "${oldest.id}" has been open for over 50,000 actions, all of ` +
      'which stay in memory until it ends. Give its request a timeout, or commit or revert it.',
  );
}

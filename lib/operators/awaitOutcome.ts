import { asapScheduler, type Subscription } from 'rxjs';
import type { Action } from '../actions/action';
import { isAtom } from '../actions/atom';
import { checkFunction, checkOptionsOf, checkTime } from '../actions/check';
import type { ResultOf } from '../actions/defaultActions';
import type { RevertReason } from '../actions/tag';
import { withMeta } from '../actions/withMeta';
import { after } from '../request/time';
import type { Transaction } from '../transaction/Transaction';
import { CANCELLED } from '../transaction/decision';
import { WATCHER, type Watcher } from './triggerWatcher';

export type Outcome<Result = unknown> =
  | { status: 'committed'; result: Result }
  /** `error` is what was thrown, for the reasons `'error'` and `'timeout'`. */
  | { status: 'reverted'; reason: RevertReason; sent: boolean; error?: unknown }
  /** A `rebase` included the write, so it is saved, but its own request returned no result. */
  | { status: 'included' }
  /** No transaction started: `'exhaust'` ignored the trigger, a callback threw, or no epic handled it. */
  | { status: 'ignored' };

const IGNORED: Outcome = { status: 'ignored' };
const CANCELLED_BEFORE_START: Outcome = { status: 'reverted', reason: 'cancelled', sent: false };

function outcomeOf({ decision = CANCELLED, included, attempts }: Transaction): Outcome {
  const { reason, result, error } = decision;
  if (!reason) return { status: 'committed', result };
  if (included) return { status: 'included' };
  const outcome = { status: 'reverted', reason, sent: attempts > 0 } as const;
  return 'error' in decision ? { ...outcome, error } : outcome;
}

/** Marks an atom's members too, because an epic may use either the atom or its members as triggers. */
function withWatcher<T extends Action>(trigger: T, watcher: Watcher): T {
  const marked = withMeta(trigger, { [WATCHER]: watcher });
  if (isAtom(marked)) marked.payload = marked.payload.map((member) => withWatcher(member, watcher));
  return marked;
}

/**
 * Dispatches a trigger and resolves with its outcome. The promise never rejects. If no `optimistic`
 * starts a transaction for the trigger `within` 1,000 ms, or the time you give, it counts as ignored.
 *
 * @example
 * const outcome = await awaitOutcome(dispatch, rename({ id, title }));
 * if (outcome.status === 'reverted') showError(outcome.reason);
 */
export function awaitOutcome<T extends Action>(
  dispatch: (trigger: NoInfer<T>) => unknown,
  trigger: T,
  options: { within?: number | undefined } = {},
): Promise<Outcome<ResultOf<T>>> {
  checkFunction('dispatch', dispatch);
  checkOptionsOf('awaitOutcome', options, ['within']);
  const { within = 1000 } = options;
  checkTime('within', within);
  let resolve: (outcome: Outcome) => void;
  const promise = new Promise<Outcome>((settle) => (resolve = settle));
  let followed: Transaction | undefined;
  let timeout: Subscription | undefined;
  const resolveUnlessStarted = (outcome: Outcome) => (): void => {
    timeout?.unsubscribe();
    if (!followed) resolve(outcome);
  };

  // The promise resolves at the end of the tick. Until then another epic may still handle the trigger,
  // and a commit in redux-observable's queue may still be overruled.
  const watcher: Watcher = {
    observe(transaction, { event }) {
      followed ??= transaction;
      timeout?.unsubscribe();
      if (event !== 'release' || transaction !== followed) return;
      asapScheduler.schedule(() => resolve(outcomeOf(transaction)));
    },
    notStarted(cause) {
      asapScheduler.schedule(
        resolveUnlessStarted(cause === 'revertAll' ? CANCELLED_BEFORE_START : IGNORED),
      );
    },
  };
  dispatch(withWatcher(trigger, watcher));
  if (!followed) timeout = after(within).subscribe(resolveUnlessStarted(IGNORED));
  return promise as Promise<Outcome<ResultOf<T>>>;
}

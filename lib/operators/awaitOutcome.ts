import { asapScheduler, type Subscription } from 'rxjs';
import type { Action } from '../actions/action';
import { isAtom } from '../actions/atom';
import { checkFunction, checkTime } from '../actions/check';
import type { ResultOf } from '../actions/emissions';
import type { RevertReason } from '../actions/tag';
import { mark } from '../actions/transaction';
import { after } from '../request/time';
import type { Transaction } from '../transaction/Transaction';
import { CANCELLED } from '../transaction/verdict';
import { WATCHER, type Watcher } from './watcher';

export type Outcome<Result = unknown> =
  | { status: 'committed'; result: Result }
  /** `error` is what was thrown, for the reasons `'error'` and `'timeout'`. */
  | { status: 'reverted'; reason: RevertReason; sent: boolean; error?: unknown }
  /** A `rebase` included it, so it is saved, but its own request brought no result. */
  | { status: 'included' }
  /** It started nothing: `'exhaust'` turned it down, a callback threw, or no epic took it. */
  | { status: 'ignored' };

const IGNORED: Outcome = { status: 'ignored' };
const CUT: Outcome = { status: 'reverted', reason: 'cancelled', sent: false };

function outcomeOf({ verdict = CANCELLED, included, attempts }: Transaction): Outcome {
  const { reason, result, error } = verdict;
  if (!reason) return { status: 'committed', result };
  if (included) return { status: 'included' };
  const outcome = { status: 'reverted', reason, sent: attempts > 0 } as const;
  return 'error' in verdict ? { ...outcome, error } : outcome;
}

/** An epic may take an atom whole, or take its members. */
function watched<T extends Action>(trigger: T, watcher: Watcher): T {
  const marked = mark(trigger, { [WATCHER]: watcher });
  if (isAtom(marked)) marked.payload = marked.payload.map((member) => watched(member, watcher));
  return marked;
}

/**
 * Dispatches a trigger and resolves with what became of it. The promise never rejects. A trigger that
 * no `optimistic` has taken `within` 1,000 ms, or the time you give, counts as ignored.
 *
 * @example
 * const outcome = await awaitOutcome(dispatch, rename({ id, title }));
 * if (outcome.status === 'reverted') showError(outcome.reason);
 */
export function awaitOutcome<T extends Action>(
  dispatch: (trigger: NoInfer<T>) => unknown,
  trigger: T,
  { within = 1000 }: { within?: number | undefined } = {},
): Promise<Outcome<ResultOf<T>>> {
  checkFunction('dispatch', dispatch);
  checkTime('within', within);
  let resolve: (outcome: Outcome) => void;
  const promise = new Promise<Outcome>((settle) => (resolve = settle));
  let followed: Transaction | undefined;
  let deadline: Subscription | undefined;
  const unlessTaken = (outcome: Outcome) => (): void => {
    deadline?.unsubscribe();
    if (!followed) resolve(outcome);
  };

  // Each answer waits for the end of the tick: another epic may yet take the trigger, and a commit
  // that is still in redux-observable's queue may yet be overruled.
  const watcher: Watcher = {
    observe(transaction, { event }) {
      followed ??= transaction;
      deadline?.unsubscribe();
      if (event !== 'release' || transaction !== followed) return;
      asapScheduler.schedule(() => resolve(outcomeOf(transaction)));
    },
    refused(cause) {
      asapScheduler.schedule(unlessTaken(cause === 'cut' ? CUT : IGNORED));
    },
  };
  dispatch(watched(trigger, watcher));
  if (!followed) deadline = after(within).subscribe(unlessTaken(IGNORED));
  return promise as Promise<Outcome<ResultOf<T>>>;
}

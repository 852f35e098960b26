import type { Action } from '../actions/action';
import { isHydrate } from '../actions/hydrate';
import { swapOf } from '../actions/swap';
import { rebaseOf } from '../actions/tag';
import { trimHistory, type History } from './history';
import { confirmedRoot, currentRoot, nextLedger, type Ledger } from './ledger';
import { dropUntil } from './log';
import { isGuess, type Bookkeeping } from './pending';
import { planUpdate } from './planUpdate';
import { resolveHydrate } from './resolveHydrate';
import { shareStructure } from './shareStructure';
import { isWholeRoot, readSlice, type OnError, type Slice } from './slices';
import { applyPlan, reapplyGuesses, type SliceUpdate } from './updateSlice';

/** Whether a slice ignores a rebase depends on all earlier actions, so each rebase is a group of one. */
function splitAtRebases(actions: readonly Action[]): Action[][] {
  const groups: Action[][] = [];
  let group: Action[] | undefined;
  for (const action of actions) {
    const isRebase = !!rebaseOf(action);
    if (isRebase || !group) {
      group = [];
      groups.push(group);
    }
    group.push(action);
    if (isRebase) group = undefined;
  }
  return groups;
}

/** Adapts a ledger to the new reducers after `replaceReducer`. Histories are matched by their key. */
function adaptToReducers(ledger: Ledger, slices: readonly Slice[], root: unknown): Ledger {
  const states = slices.map((slice) => readSlice(root, slice));
  const histories = slices.map((slice) => {
    const history = ledger.histories[ledger.slices.findIndex(({ key }) => key === slice.key)];
    return history && { ...history, revision: {} };
  });
  return { ...ledger, rootTemplate: undefined, slices, states, histories };
}

/**
 * Returns the ledger after a dispatch that begins, commits, reverts or rebases transactions, or swaps ids.
 * It plans the edits to the log, applies them in each slice, and drops what is older than the oldest guess.
 */
export function updateLedger(
  before: Ledger,
  dispatched: readonly Action[],
  slices: readonly Slice[],
  onError: OnError,
): Ledger {
  // `replaceReducer` may change between the function form and the object form, which can't use each
  // other's histories. Then the old reducers take the guesses out, and the new reducers reapply them.
  const hasChangedForm = isWholeRoot(slices[0]) !== isWholeRoot(before.slices[0]);
  const ledger =
    slices === before.slices
      ? before
      : adaptToReducers(before, slices, (hasChangedForm ? confirmedRoot : currentRoot)(before));
  const updates = slices.map((slice, index): SliceUpdate => {
    const [state, history] = [ledger.states[index], ledger.histories[index]];
    return { slice, onError, state, history, isWithoutGuesses: hasChangedForm, wasReplayed: false };
  });

  const actions = dispatched.map((action) =>
    isHydrate(action) ? resolveHydrate(action, ledger, onError) : action,
  );
  const swapList = actions.map(swapOf).filter((swap) => !!swap);
  const swaps = swapList[0]?.combine(swapList);
  let bookkeeping: Bookkeeping = ledger;
  for (const group of splitAtRebases(actions)) {
    const plan = planUpdate(bookkeeping, group, swaps, bookkeeping === ledger);
    for (const update of updates) applyPlan(update, plan);
    bookkeeping = plan.after;
  }

  const { nextPosition, pending } = bookkeeping;
  const begins = dropUntil(bookkeeping.begins, (entry) => isGuess(pending, entry)).log;
  const oldestGuess = begins.front?.entry;
  const histories: History[] = [];
  const states = updates.map((update, index) => {
    reapplyGuesses(update, bookkeeping);
    const { slice, state, history, wasReplayed } = update;
    if (history && oldestGuess) {
      histories[index] = trimHistory(slice, history, oldestGuess.position);
    }
    return wasReplayed ? shareStructure(ledger.states[index], state) : state;
  });
  return nextLedger(ledger, { nextPosition, pending, begins }, { slices, states, histories });
}

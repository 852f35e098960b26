import type { Action } from '../actions/action';
import { rebaseOf } from '../actions/tag';
import { trim, type History } from './history';
import { confirmedRoot, nextLedger, presentOf, type Ledger } from './ledger';
import { dropUntil } from './log';
import { isGuess } from './pending';
import { plan, type Books } from './plan';
import { share } from './share';
import { isRoot, read, type OnError, type Slice } from './slices';
import { swapsOf } from './swaps';
import { follow, putGuessesBack, type Track } from './track';

/** Whether a slice heeds a push depends on all that came before, so each push stands alone. */
function splitAtPushes(units: readonly Action[]): Action[][] {
  const runs: Action[][] = [];
  let run: Action[] | undefined;
  for (const unit of units) {
    const isPush = !!rebaseOf(unit);
    if (isPush || !run) {
      run = [];
      runs.push(run);
    }
    run.push(unit);
    if (isPush) run = undefined;
  }
  return runs;
}

/** Fits a ledger to the reducers that `replaceReducer` has brought. */
function refit(ledger: Ledger, slices: readonly Slice[], root: unknown): Ledger {
  const states = slices.map((slice) => read(root, slice));
  const histories = slices.map((slice) => {
    const history = ledger.histories[ledger.slices.findIndex(({ key }) => key === slice.key)];
    return history && { ...history, revision: {} };
  });
  return { ...ledger, base: undefined, slices, states, histories };
}

/** The ledger after a dispatch that opens, ends or edits something in it. */
export function update(
  before: Ledger,
  units: readonly Action[],
  slices: readonly Slice[],
  onError: OnError,
): Ledger {
  // `replaceReducer` may swap one form for the other, whose histories are of no use to it. Then the
  // old reducers take the guesses off, and the new ones put them back on.
  const lifted = isRoot(slices[0]) !== isRoot(before.slices[0]);
  const ledger =
    slices === before.slices
      ? before
      : refit(before, slices, lifted ? confirmedRoot(before) : presentOf(before));
  const tracks = slices.map((slice, index): Track => {
    const [state, history] = [ledger.states[index], ledger.histories[index]];
    return { slice, onError, state, history, lifted, renewed: false };
  });

  const swaps = swapsOf(units);
  let books: Books = ledger;
  for (const run of splitAtPushes(units)) {
    const planned = plan(books, run, swaps, books === ledger);
    for (const track of tracks) follow(track, planned);
    books = planned.after;
  }

  const { position, pending } = books;
  const begins = dropUntil(books.begins, (entry) => isGuess(pending, entry)).log;
  const oldest = begins.front?.entry;
  const histories: History[] = [];
  const states = tracks.map((track, index) => {
    putGuessesBack(track, books);
    const { slice, state, history, renewed } = track;
    if (history && oldest) histories[index] = trim(slice, history, oldest.position);
    return renewed ? share(ledger.states[index], state) : state;
  });
  return nextLedger(ledger, { position, pending, begins }, { slices, states, histories });
}

import type { Action } from '../actions/action';
import { rebaseOf } from '../actions/tag';
import { trim } from './history';
import { confirmedRoot, type Ledger } from './ledger';
import { dropUntil } from './log';
import { isGuess } from './pending';
import { plan, type Books } from './plan';
import { share } from './share';
import { dropStrays, isRoot, mapSlices, read, type OnError, type Slice } from './slices';
import { swapsOf } from './swaps';
import { follow, putGuessesBack, type Track } from './track';

/** Whether a slice heeds a push depends on all that came before, so each push stands alone. */
function splitAtPushes(units: readonly Action[]): Action[][] {
  const runs: Action[][] = [];
  let run: Action[] = [];
  for (const unit of units) {
    if (rebaseOf(unit)) {
      runs.push(run, [unit]);
      run = [];
    } else {
      run.push(unit);
    }
  }
  return [...runs, run].filter(({ length }) => length);
}

function tracksOf(ledger: Ledger, slices: readonly Slice[], onError: OnError): Track[] {
  // `replaceReducer` may swap one form for the other, whose histories are of no use to it. Then the
  // old reducers take the guesses off, and the new ones put them back on.
  const lifted = isRoot(slices[0]) !== isRoot(ledger.slices[0]);
  const root = lifted ? confirmedRoot(ledger) : ledger.present;
  return slices.map((slice, index) => {
    let history = ledger.histories[index];
    if (slices !== ledger.slices) {
      history = ledger.histories[ledger.slices.findIndex(({ key }) => key === slice.key)];
      history &&= { ...history, revision: {} };
    }
    return { slice, onError, state: read(root, slice), history, lifted, renewed: lifted };
  });
}

/** The ledger after a dispatch that opens, ends or edits something in it. */
export function update(
  ledger: Ledger,
  units: readonly Action[],
  slices: readonly Slice[],
  onError: OnError,
): Ledger {
  const tracks = tracksOf(ledger, slices, onError);
  let books: Books = ledger;
  const swaps = swapsOf(units);
  for (const run of splitAtPushes(units)) {
    const planned = plan(books, run, swaps, books === ledger);
    for (const track of tracks) follow(track, planned);
    books = planned.after;
  }
  for (const track of tracks) putGuessesBack(track, books);

  const { position, pending } = books;
  const begins = dropUntil(books.begins, (entry) => isGuess(pending, entry)).log;
  const oldest = begins.front?.entry;
  const histories = tracks.map(
    ({ slice, history }) => history && oldest && trim(slice, history, oldest.position),
  );
  const next = mapSlices(slices, ledger.present, (_slice, shown, index) => {
    const { state, renewed } = tracks[index] as Track;
    return renewed ? share(shown, state) : state;
  });
  const present = dropStrays(slices, next);
  return {
    present,
    root: undefined,
    position,
    pending,
    begins,
    histories,
    slices,
    spell: ledger.spell,
  };
}

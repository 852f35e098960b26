import type { Action } from '../actions/action';
import { fold } from './fold';
import { confirmedOf, createHistory, record, type History } from './history';
import { entriesOf, logOf, type Entry } from './log';
import { guessesOf, isGuess } from './pending';
import { survivorOf, type Arrival, type Books, type Plan } from './plan';
import { replay, type Edit } from './replay';
import { isRoot, reduceSlice, type OnError, type Slice } from './slices';

/** One slice on its way through one dispatch. Only the functions of this file change it. */
export interface Track {
  readonly slice: Slice;
  readonly onError: OnError;
  state: unknown;
  history: History | undefined;
  /** Its guesses are off. They go back on as late as can be, so that a run of pushes lifts them once. */
  lifted: boolean;
  /** Its state was made again, and so has lost the identities that are on screen. */
  renewed: boolean;
}

/** Adds an entry. A guess gets a checkpoint, and starts a history if it changes the slice. */
function add(track: Track, entry: Entry, guess: boolean, onError: OnError | undefined): void {
  const { slice, state, history } = track;
  const { position } = entry;
  track.state = reduceSlice(slice, state, entry.action, onError);
  if (history) {
    const needsCheckpoint = guess && position > history.start.position;
    track.history = record(history, entry, needsCheckpoint ? { position, state } : undefined);
  } else if (guess && (track.state !== state || isRoot(slice))) {
    track.history = record(createHistory({ position, state }), entry);
  }
}

function addArrivals(track: Track, arrivals: readonly Arrival[]): void {
  for (const { entry, guess, forgiven } of arrivals) {
    add(track, entry, guess, forgiven ? track.onError : undefined);
  }
}

export function putGuessesBack(track: Track, books: Books): void {
  if (!track.lifted) return;
  track.lifted = false;
  const { slice, state, history, onError } = track;
  const guesses = guessesOf(books);
  const [first] = guesses;
  // What is confirmed now comes before every guess, so a history starts again at the first.
  track.history = history && first && createHistory({ position: first.position, state });
  if (track.history && slice.produce) {
    track.history = { ...track.history, log: logOf(guesses) };
    track.state = fold(slice, state, guesses, onError);
  } else {
    for (const guess of guesses) add(track, guess, true, onError);
  }
}

/** What a plan does to a slice's past. A slice with no history has only its present to edit. */
function editOf({ slice, state, history, lifted, onError }: Track, plan: Plan): Edit {
  const { before, undone, answers, swaps } = plan;
  const start = history && !lifted ? history.start : { position: before.position, state };
  // An answer can go no further back in a slice than that slice's history does.
  const early = answers.filter(({ position }) => position < start.position);
  return {
    start: fold(slice, swaps ? swaps.inState(start.state) : start.state, early, onError),
    change: (entry) => survivorOf(swaps ? swaps.inEntry(entry) : entry, undone),
  };
}

function editPast(track: Track, plan: Plan): void {
  const { slice, state, history, onError } = track;
  const edit = editOf(track, plan);
  if (!history) {
    track.state = edit.start;
    return;
  }
  Object.assign(track, replay(slice, { history, state }, edit, onError));
  track.renewed ||= track.state !== state;
}

/**
 * Whether a push means anything to a slice. It may say just what the guesses do, or just what is
 * confirmed, so a slice ignores it only if neither state changes.
 */
function heeds(track: Track, push: Action, books: Books): boolean {
  const { slice } = track;
  function changes(state: unknown): boolean {
    try {
      return reduceSlice(slice, state, push) !== state;
    } catch {
      return true;
    }
  }
  if (isRoot(slice) || (track.lifted && changes(track.state))) return true;
  putGuessesBack(track, books);
  const { state, history } = track;
  return changes(state) || (!!history && changes(confirmedOf(slice, history, books.pending)));
}

/** Takes every guess off, and applies the push. Those that it includes are not put back. */
function liftGuesses(track: Track, plan: Plan): void {
  const { slice, history, lifted, onError } = track;
  const { after, arrivals, push } = plan;
  const { start, change } = editOf(track, plan);
  const confirmed = (history && !lifted ? entriesOf(history.log) : [])
    .flatMap((entry) => change(entry) ?? [])
    .filter((entry) => !isGuess(after.pending, entry) && !push?.included.has(entry.transaction));
  track.state = fold(slice, start, confirmed, onError);
  track.lifted = track.renewed = true;
  addArrivals(
    track,
    arrivals.filter(({ entry }) => !entry.transaction),
  );
}

/** Carries a plan out in one slice: edits its past, replays that once, and adds what is new. */
export function follow(track: Track, plan: Plan): void {
  const { push, before, arrivals, undone, answers, swaps } = plan;
  if (push && heeds(track, push.action, before)) return liftGuesses(track, plan);
  putGuessesBack(track, before);
  if (swaps || answers.length || (track.history && undone.size)) editPast(track, plan);
  if (track.history && plan.revises) track.history = { ...track.history, revision: {} };
  // A push that the slice ignores stays out of its log, lest a later replay put it over a guess.
  addArrivals(track, push ? arrivals.filter(({ entry }) => entry.transaction) : arrivals);
}

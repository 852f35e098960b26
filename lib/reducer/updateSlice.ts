import type { Action } from '../actions/action';
import { fold } from './fold';
import { appendToHistory, confirmedState, createHistory, type History } from './history';
import { entriesOf, logOf, type Entry } from './log';
import { guessesOf, isGuess, type Bookkeeping } from './pending';
import { afterRemovals, afterSwaps, type NewEntry, type Plan } from './planUpdate';
import { replay, type Edit } from './replay';
import { isWholeRoot, reduceSlice, type OnError, type Slice } from './slices';

/** The working copy of one slice during one dispatch. Only the functions in this file change it. */
export interface SliceUpdate {
  readonly slice: Slice;
  readonly onError: OnError;
  state: unknown;
  history: History | undefined;
  /**
   * A rebase has taken the guesses out of `state`. They are reapplied as late as possible, so that an
   * atom of many rebases reapplies them once.
   */
  isWithoutGuesses: boolean;
  /** The state was computed again, so its unchanged parts may have lost their identity. */
  wasReplayed: boolean;
}

/** Reduces and logs an entry. A guess gets a checkpoint, or starts a history if it changes the slice. */
function addEntry(update: SliceUpdate, entry: Entry, isGuess: boolean, onError?: OnError): void {
  const { slice, state, history } = update;
  const { position } = entry;
  update.state = reduceSlice(slice, state, entry.action, onError);
  if (history) {
    const checkpoint =
      isGuess && position > history.start.position ? { position, state } : undefined;
    update.history = appendToHistory(history, entry, checkpoint);
  } else if (isGuess && (update.state !== state || isWholeRoot(slice))) {
    update.history = appendToHistory(createHistory({ position, state }), entry);
  }
}

function addNewEntries(update: SliceUpdate, newEntries: readonly NewEntry[]): void {
  for (const { entry, isGuess, skipOnError } of newEntries) {
    addEntry(update, entry, isGuess, skipOnError ? update.onError : undefined);
  }
}

/** Puts the pending guesses back on top of the state, if a rebase has taken them out. */
export function reapplyGuesses(update: SliceUpdate, bookkeeping: Bookkeeping): void {
  if (!update.isWithoutGuesses) return;
  update.isWithoutGuesses = false;
  const { slice, state, history, onError } = update;
  const guesses = guessesOf(bookkeeping);
  // Every confirmed action now comes before every guess, so the history restarts at the first guess.
  const start = history && guesses[0] && { position: guesses[0].position, state };
  if (start && slice.produce) {
    // One draft for all the guesses is faster than a checkpoint at each.
    update.history = createHistory(start, logOf(guesses));
    update.state = fold(slice, state, guesses, onError);
  } else {
    update.history = start && createHistory(start);
    for (const guess of guesses) addEntry(update, guess, true, onError);
  }
}

/** Works out how a plan changes a slice's history. Without a history, only the current state changes. */
function editFor(
  { slice, state, history, isWithoutGuesses, onError }: SliceUpdate,
  plan: Plan,
): Edit {
  const { before, removals, replacements, swaps } = plan;
  const start =
    history && !isWithoutGuesses ? history.start : { position: before.nextPosition, state };
  // A replacement whose guess is older than this slice's history is applied at the history's start.
  const older = replacements.filter(({ position }) => position < start.position);
  return {
    startState: fold(slice, swaps ? swaps.inState(start.state) : start.state, older, onError),
    editEntry: (entry) =>
      removals.has(entry.transaction) ? afterRemovals(entry, removals) : afterSwaps(entry, swaps),
  };
}

function editHistory(update: SliceUpdate, plan: Plan): void {
  const { slice, state, history, onError } = update;
  const edit = editFor(update, plan);
  if (!history) {
    update.state = edit.startState;
    return;
  }
  Object.assign(update, replay(slice, { history, state }, edit, onError));
  update.wasReplayed ||= update.state !== state;
}

/** Tells whether an action changes a state. An action that throws counts as a change. */
function changesState(slice: Slice, state: unknown, action: Action): boolean {
  try {
    return reduceSlice(slice, state, action) !== state;
  } catch {
    return true;
  }
}

/** Computes the confirmed state, without the guesses that the rebase includes, and applies the rebase. */
function rebaseSlice(update: SliceUpdate, plan: Plan): void {
  const { slice, history, isWithoutGuesses, onError } = update;
  const { after, newEntries, rebase } = plan;
  const { startState, editEntry } = editFor(update, plan);
  const confirmed = (history && !isWithoutGuesses ? entriesOf(history.log) : [])
    .flatMap((entry) => editEntry(entry) ?? [])
    .filter((entry) => !isGuess(after.pending, entry) && !rebase?.included.has(entry.transaction));
  update.state = fold(slice, startState, confirmed, onError);
  update.isWithoutGuesses = update.wasReplayed = true;
  addNewEntries(
    update,
    newEntries.filter(({ entry }) => !entry.transaction),
  );
}

/** Edits the history as a plan says, replays it once, and adds the new entries. */
function applyEdits(update: SliceUpdate, plan: Plan, newEntries: readonly NewEntry[]): void {
  const { removals, replacements, swaps, altersConfirmedState } = plan;
  if (swaps || replacements.length || (update.history && removals.size)) editHistory(update, plan);
  if (update.history && altersConfirmedState) update.history = { ...update.history, revision: {} };
  addNewEntries(update, newEntries);
}

/**
 * Rebases a slice, unless its reducer ignores the rebase's action. The server's data may happen to equal
 * the state with the guesses or the state without them, and then seems to do nothing to that state. So
 * the action counts as ignored only if it changes neither.
 */
function rebaseUnlessIgnored(update: SliceUpdate, plan: Plan, action: Action): void {
  const { slice } = update;
  const changes = (state: unknown): boolean => changesState(slice, state, action);
  if (isWholeRoot(slice) || (update.isWithoutGuesses && changes(update.state))) {
    return rebaseSlice(update, plan);
  }
  reapplyGuesses(update, plan.before);
  const { state, history } = update;
  if (changes(state) || (history && changes(confirmedState(slice, history, plan.before.pending)))) {
    return rebaseSlice(update, plan);
  }
  // An ignored rebase is not logged, because a later replay could apply it on top of a guess.
  const begins = plan.newEntries.filter(({ entry }) => entry.transaction);
  applyEdits(update, plan, begins);
}

/** Carries out a plan in one slice. */
export function applyPlan(update: SliceUpdate, plan: Plan): void {
  if (plan.rebase) return rebaseUnlessIgnored(update, plan, plan.rebase.action);
  reapplyGuesses(update, plan.before);
  applyEdits(update, plan, plan.newEntries);
}

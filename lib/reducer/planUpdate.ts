import type { Action } from '../actions/action';
import { checkId } from '../actions/check';
import { hasEnv } from '../actions/env';
import type { CombinedSwaps } from '../actions/swap';
import { REVERT_ALL, isCommitOrRevert, isRepeatedBegin, rebaseOf, tagOf } from '../actions/tag';
import type { CommitTag, RevertTag, TransactionId } from '../actions/tag';
import { append, byPosition, logOf, type Entry, type Log, type LoggedTransaction } from './log';
import {
  addPending,
  createTransaction,
  findPending,
  guessesOf,
  isGuess,
  removePending,
  type Pending,
  type Bookkeeping,
} from './pending';

export interface NewEntry {
  readonly entry: Entry;
  readonly isGuess: boolean;
  /** If true, a reducer's error is reported and the entry skipped. If false, the dispatch throws it. */
  readonly skipOnError: boolean;
}

/**
 * The transactions whose guesses leave the log. For a commit with `replace`, the value is the entry that
 * takes the place of the first guess.
 */
type Removals = ReadonlyMap<LoggedTransaction | undefined, Entry | undefined>;

/** What some actions do to the log. It is the same for every slice, and no reducer runs to make it. */
export interface Plan {
  readonly before: Bookkeeping;
  readonly after: Bookkeeping;
  /** The entries to append. */
  readonly newEntries: readonly NewEntry[];
  readonly removals: Removals;
  /** The replacement entries in `removals`, in log order. */
  readonly replacements: readonly Entry[];
  /** Whether an entry that is already logged becomes confirmed, or has an id swapped. */
  readonly altersConfirmedState: boolean;
  /** The ids to swap in the logged entries and the states. */
  readonly swaps: CombinedSwaps | undefined;
  /** A rebase is the only action in its plan. Its data has the effect of the `included` transactions. */
  readonly rebase: { action: Action; included: Set<LoggedTransaction | undefined> } | undefined;
}

export function afterSwaps(entry: Entry, swaps: CombinedSwaps | undefined): Entry {
  const action = swaps ? swaps.inAction(entry.action, entry.transaction?.id) : entry.action;
  return action === entry.action ? entry : { ...entry, action };
}

/** Returns the entry itself if it stays in the log, its replacement if it has one, or else nothing. */
export function afterRemovals(entry: Entry, removals: Removals): Entry | undefined {
  if (!removals.has(entry.transaction)) return entry;
  const replacement = removals.get(entry.transaction);
  return replacement?.position === entry.position ? replacement : undefined;
}

/** A plan while it is being made. `entries` are the entries to append, before any removals. */
interface PlanBuilder {
  nextPosition: number;
  pending: Pending;
  begins: Log;
  altersConfirmedState: boolean;
  rebase: Plan['rebase'];
  readonly entries: Entry[];
  readonly replacements: Entry[];
  readonly removals: Map<LoggedTransaction | undefined, Entry | undefined>;
}

function addEntry(builder: PlanBuilder, action: Action, transaction?: LoggedTransaction): Entry {
  const entry = { position: builder.nextPosition++, action, transaction };
  builder.entries.push(entry);
  return entry;
}

/** A begin joins the pending transaction that has its id, or else opens a new one. */
function planBegin(builder: PlanBuilder, action: Action, id: TransactionId): void {
  let transaction = findPending(builder.pending, id);
  if (!transaction) {
    transaction = createTransaction(id, builder.nextPosition);
    builder.pending = addPending(builder.pending, transaction);
  }
  builder.begins = append(builder.begins, addEntry(builder, action, transaction));
}

function close(builder: PlanBuilder, id: TransactionId): LoggedTransaction | undefined {
  const transaction = findPending(builder.pending, id);
  if (transaction) builder.pending = removePending(builder.pending, transaction);
  return transaction;
}

/** A commit or revert whose id is not pending is logged as an ordinary action. */
function planCommitOrRevert(
  builder: PlanBuilder,
  action: Action,
  tag: CommitTag | RevertTag,
): void {
  const closed = close(builder, tag.id);
  if (closed && tag.phase === 'revert') builder.removals.set(closed, undefined);
  if (closed && tag.phase === 'commit') builder.altersConfirmedState = true;
  if (closed && tag.phase === 'commit' && tag.replace) {
    const replacement = { position: closed.position, action };
    builder.removals.set(closed, replacement);
    builder.replacements.push(replacement);
  } else {
    addEntry(builder, action);
  }
}

function planAction(
  builder: PlanBuilder,
  original: Action,
  swaps: CombinedSwaps | undefined,
): void {
  // The tags are read before the swap, because a transaction's id may itself be a temporary id.
  const tag = tagOf(original);
  const includes = rebaseOf(original)?.includes;
  if (tag && tag.id === undefined && hasEnv && process.env.NODE_ENV !== 'production') {
    checkId('a transaction id', tag.id);
  }
  const action = swaps ? swaps.inAction(original, tag?.id) : original;

  if (action.type === REVERT_ALL) {
    for (const guess of guessesOf(builder)) builder.removals.set(guess.transaction, undefined);
    builder.pending = [];
  }
  if (!tag) addEntry(builder, action);
  else if (tag.phase === 'begin') planBegin(builder, action, tag.id);
  else planCommitOrRevert(builder, action, tag);

  if (includes) {
    const included = new Set(includes.map((id) => close(builder, id)).filter(Boolean));
    builder.rebase = { action, included };
    builder.altersConfirmedState ||= included.size > 0;
  }
}

function newEntriesOf({ entries, removals, pending }: PlanBuilder): NewEntry[] {
  const newEntries: NewEntry[] = [];
  for (const added of entries) {
    const entry = afterRemovals(added, removals);
    if (!entry) continue;
    // A transaction must close even if its commit or revert throws. A begin that is repeated after
    // a reload may throw because its row has not loaded yet, and its transaction must still open.
    const skipOnError = isCommitOrRevert(entry.action) || isRepeatedBegin(entry.action);
    newEntries.push({ entry, isGuess: isGuess(pending, entry), skipOnError });
  }
  return newEntries;
}

/**
 * Collects the edits of all the actions, so that an atom of many commits and reverts needs one
 * replay. A dispatch that has rebases is split into several plans. Each plan swaps the ids in its
 * own `actions`, and only the first also swaps them in the existing log and states.
 */
export function planUpdate(
  before: Bookkeeping,
  actions: readonly Action[],
  swaps: CombinedSwaps | undefined,
  isFirstPlan: boolean,
): Plan {
  const swapsForOldEntries = isFirstPlan ? swaps : undefined;
  const builder: PlanBuilder = {
    nextPosition: before.nextPosition,
    pending: before.pending,
    begins: before.begins,
    altersConfirmedState: !!swapsForOldEntries,
    rebase: undefined,
    entries: [],
    replacements: [],
    removals: new Map(),
  };
  for (const action of actions) planAction(builder, action, swaps);
  if (swapsForOldEntries) {
    builder.begins = logOf(
      guessesOf(builder).map((guess) => afterSwaps(guess, swapsForOldEntries)),
    );
    // A swap may change the transactions' keys. The selectors notice that by the identity of `pending`.
    builder.pending = builder.pending.slice();
  }

  const { nextPosition, pending, begins, removals, altersConfirmedState, rebase } = builder;
  return {
    before,
    after: { nextPosition, pending, begins },
    newEntries: newEntriesOf(builder),
    removals,
    replacements: builder.replacements.sort(byPosition),
    altersConfirmedState,
    swaps: swapsForOldEntries,
    rebase,
  };
}

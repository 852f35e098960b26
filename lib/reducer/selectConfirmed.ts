import { replay } from './history';
import { draftOf, ledgerOf, type Ledger } from './ledger';
import { entriesOf, type Entry, type Log } from './log';
import { isGuess } from './pending';
import { share } from './share';
import { read, write } from './slices';

// Only memos: they are keyed by states and ledgers, so stores share nothing through them.
const byState = new WeakMap<object, unknown>();
const latest = new WeakMap<object, { ledger: Ledger; confirmed: unknown }>();

/** The entries that `log` has gained since `earlier`, unless it differs in some other way too. */
function gained(earlier: Log, log: Log): Entry[] | undefined {
  const entries: Entry[] = [];
  let { back } = log;
  for (; back && back !== earlier.back; back = back.rest) entries.push(back.entry);
  return back === earlier.back && log.front === earlier.front ? entries.reverse() : undefined;
}

function confirm(ledger: Ledger): unknown {
  const { pending, histories, slices, present } = ledger;
  const last = latest.get(ledger.spell);
  // A subscriber asks after every action, so carry on from the last answer where that is possible.
  const added = last?.ledger.pending === pending ? gained(last.ledger, ledger) : undefined;
  const entries = (added ?? entriesOf(ledger)).filter((entry) => !isGuess(pending, entry));
  const root = slices.reduce((root, slice, index) => {
    const start = histories[index]?.[0];
    if (!start) return root;
    // What was added counts from wherever it stands: the slice's history may have started since.
    const from = added ? { position: 0, state: read(last!.confirmed, slice) } : start;
    return write(root, slice, replay(slice, [from], entries));
  }, present);
  const confirmed = share(last ? last.confirmed : present, root);
  latest.set(ledger.spell, { ledger, confirmed });
  return confirmed;
}

/**
 * The state with no guess and no ledger: the thing to persist. Memoised, and the state itself while
 * nothing is pending.
 *
 * @example
 * store.subscribe(() => save(selectConfirmed(store.getState())));
 */
export function selectConfirmed<State>(state: State): State {
  const ledger = ledgerOf(state);
  if (!ledger) return state;
  const root = state as object;
  if (!byState.has(root)) byState.set(root, confirm(draftOf(state, ledger.slices)));
  return byState.get(root) as State;
}

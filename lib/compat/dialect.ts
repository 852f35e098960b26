import { metaOf, type Action } from '../actions/action';
import { isAtom } from '../actions/atom';
import { isPlain } from '../actions/plain';
import { tagOf, type TransactionTag } from '../actions/tag';

/** One dispatch, as dialects see it. */
export interface Turn {
  readonly state: unknown;
  /** What the manager's dialect keeps from one dispatch to the next. */
  notes: unknown;
  /** The ids that this dispatch has opened (true) or ended (false) so far. */
  readonly opened: Map<TransactionTag['id'], boolean>;
}

/**
 * What an action means to the ledger: a tag, or nothing. A `'skip'` reaches neither the ledger nor
 * the app's reducer, and a `'hide'` only the ledger.
 */
export type Reading = TransactionTag | 'skip' | 'hide' | undefined;

/** An older library's way to mark its guesses, and the key it keeps on the root state. */
export interface Dialect {
  readonly key: string;
  select(state: unknown): unknown;
  read(action: Action, turn: Turn): Reading;
}

const ORIGINAL = '@@original';

/** Puts an action, and an atom's members, in the ledger's terms. */
export function translate(
  action: Action,
  dialects: readonly Dialect[],
  turn: Turn,
): Action | undefined {
  const readings = dialects.map((dialect) => dialect.read(action, turn));
  if (readings.includes('skip')) return undefined;
  if (readings.includes('hide')) return { ...action, [ORIGINAL]: undefined } as Action;
  if (tagOf(action)) return action;

  const transaction = readings.find(Boolean);
  const meta = metaOf(action);
  const tagged = transaction && { meta: { ...(isPlain(meta) && meta), transaction } };
  if (isAtom(action)) {
    const payload = action.payload.flatMap((member) => translate(member, dialects, turn) ?? []);
    return { ...action, payload, ...tagged } as Action;
  }
  // An envelope, so that the app's reducer gets the very action that was dispatched.
  return tagged ? ({ type: action.type, [ORIGINAL]: action, ...tagged } as Action) : action;
}

/** The action to give the app's reducer, if any. */
export function originalOf(action: Action): Action | undefined {
  return ORIGINAL in action ? (action[ORIGINAL] as Action | undefined) : action;
}

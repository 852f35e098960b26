import { metaOf, type Action, type Fields } from '../actions/action';
import { isAtom } from '../actions/atom';
import { isPlain } from '../actions/plain';
import { tagOf, type TransactionTag } from '../actions/tag';
import type { PendingIds } from './pendingIds';

/** One dispatch, as dialects see it. */
export interface Turn {
  readonly pending: PendingIds;
  /** What the manager's dialect keeps from one dispatch to the next. Only it writes this. */
  notes: unknown;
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

/** What the ledger gets in place of an action, so that the app's reducer can get the very same one. */
type Envelope = Fields & { [ORIGINAL]?: Action | undefined };

/** Puts an action, and an atom's members, in the ledger's terms. A skipped one gives nothing. */
export function translate(
  action: Action,
  dialects: readonly Dialect[],
  turn: Turn,
): Action | undefined {
  const readings = dialects.map((dialect) => dialect.read(action, turn));
  if (readings.includes('skip')) return undefined;

  let translated: Envelope = action;
  if (readings.includes('hide')) {
    translated = { ...action, [ORIGINAL]: undefined };
  } else if (!tagOf(action)) {
    if (isAtom(action)) {
      const payload = action.payload.flatMap((member) => translate(member, dialects, turn) ?? []);
      translated = { ...action, payload };
    }
    const tag = readings.find((reading) => typeof reading === 'object');
    if (tag) translated = withTag(translated, tag);
  }
  turn.pending.follow(translated);
  return translated;
}

function withTag(action: Action, transaction: TransactionTag): Envelope {
  const own = metaOf(action);
  const meta = isPlain(own) ? { ...own, transaction } : { transaction };
  // An atom needs no envelope, since the app's reducer gets only its members.
  return isAtom(action) ? { ...action, meta } : { type: action.type, [ORIGINAL]: action, meta };
}

/** The action to give the app's reducer, if any. */
export function originalOf(action: Envelope): Action | undefined {
  return ORIGINAL in action ? action[ORIGINAL] : action;
}

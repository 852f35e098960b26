import { metaOf, type Action, type ActionWithFields } from '../actions/action';
import { isAtom } from '../actions/atom';
import { isPlain } from '../actions/plain';
import { tagOf, type TransactionTag } from '../actions/tag';
import type { PendingIds } from './pendingIds';

/** What the adapters know about the current dispatch. */
export interface DispatchContext {
  readonly pending: PendingIds;
  /** State that the manager's adapter keeps between dispatches. No other adapter writes it. */
  managerState: unknown;
}

/**
 * How an action is to be handled. A tag makes it part of a transaction, and `undefined` leaves it
 * as it is. With `'skip'` it reaches neither the ledger nor the app's reducer, and with
 * `'ledgerOnly'` it reaches only the ledger.
 */
export type Interpretation = TransactionTag | 'skip' | 'ledgerOnly' | undefined;

/**
 * Supports an older library: how it marks its guesses, and the key that it keeps on the root state.
 */
export interface Adapter {
  readonly key: string;
  select(state: unknown): unknown;
  interpret(action: Action, context: DispatchContext): Interpretation;
}

const ORIGINAL = '@@original';

/**
 * The ledger gets a tagged envelope, so that the app's reducer can get the original action object.
 */
type Envelope = ActionWithFields & { [ORIGINAL]?: Action | undefined };

/**
 * Gives an action, or an atom's members, the tags that the ledger understands. Returns `undefined`
 * for a skipped action.
 */
export function translate(
  action: Action,
  adapters: readonly Adapter[],
  context: DispatchContext,
): Action | undefined {
  const interpretations = adapters.map((adapter) => adapter.interpret(action, context));
  if (interpretations.includes('skip')) return undefined;

  let translated: Envelope = action;
  if (interpretations.includes('ledgerOnly')) {
    translated = { ...action, [ORIGINAL]: undefined };
  } else if (!tagOf(action)) {
    if (isAtom(action)) {
      const payload = action.payload.flatMap(
        (member) => translate(member, adapters, context) ?? [],
      );
      translated = { ...action, payload };
    }
    const tag = interpretations.find((interpretation) => typeof interpretation === 'object');
    if (tag) translated = withTag(translated, tag);
  }
  context.pending.record(translated);
  return translated;
}

function withTag(action: Action, transaction: TransactionTag): Envelope {
  const own = metaOf(action);
  const meta = isPlain(own) ? { ...own, transaction } : { transaction };
  // An atom needs no envelope, since the app's reducer gets only its members.
  return isAtom(action) ? { ...action, meta } : { type: action.type, [ORIGINAL]: action, meta };
}

/** Returns the action to pass to the app's reducer, or `undefined` if it is only for the ledger. */
export function originalOf(action: Envelope): Action | undefined {
  return ORIGINAL in action ? action[ORIGINAL] : action;
}
